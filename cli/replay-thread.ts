import type { StoredThread } from '../lib/store.js';
import { Mismatch } from '../lib/thread/replay/execution.js';
import { liveThreadFrom, replay } from '../lib/thread/running/live-thread.js';
import { commitEnding } from '../lib/thread/running/operator.js';
import { isOwned, type Head } from '../lib/thread/state/head.js';
import { parseHead } from '../lib/thread/state/stored-head.js';
import type { Installation } from './installation.js';
import { locationOf } from './location.js';
import { withoutIds } from './output.js';

interface Divergence {
  reason: string;
  /** File and line in the new code. */
  location?: string;
}

export interface Verdict extends Partial<Divergence> {
  key: string;
  service: string;
  thread: string;
  /** `other` is a thread of a service that the module does not have. */
  outcome: 'survives' | 'diverges' | 'ended' | 'running' | 'other';
}

/** Tries a thread on the module's code. One that has ended has no verdict. */
export async function judgeThread(
  installation: Installation,
  key: string,
  endIfDivergent: boolean,
): Promise<Verdict | undefined> {
  const { runtime, catalogue } = installation;
  for (;;) {
    const stored = await runtime.store.readThread(key);
    const head = stored && parseHead(stored.head);
    if (!head || head.state.status === 'terminated') return undefined;
    const named = { key, service: head.service, thread: head.thread };
    if (!catalogue.services.has(head.service.toLowerCase())) return { ...named, outcome: 'other' };
    if (isOwned(head.state)) return { ...named, outcome: 'running' };

    const divergence = await divergenceOf(installation, key, stored, head);
    if (!divergence) return { ...named, outcome: 'survives' };
    if (!endIfDivergent) return { ...named, outcome: 'diverges', ...divergence };
    // If its visitor has moved it on meanwhile, it is judged again.
    if (await commitEnding(runtime, key, stored.revision, head)) return { ...named, outcome: 'ended', ...divergence };
  }
}

async function divergenceOf(
  { catalogue }: Installation,
  key: string,
  stored: StoredThread,
  head: Head,
): Promise<Divergence | undefined> {
  const type = catalogue.find(head.service, head.thread);
  if (type?.kind !== 'session') return { reason: `${head.service} no longer has a session ${head.thread}.` };
  try {
    await replay(liveThreadFrom(type, key, stored, head));
    return undefined;
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    // Only the name of what the code threw is given, since its message may hold a field's value.
    const thrown = error.cause instanceof Error ? ` (${error.cause.name})` : '';
    const reason = withoutIds(error.message.replace(/\. Either the code has changed.*$/s, '').replace(/\.$/, ''));
    return { reason: `${reason}${thrown}.`, location: locationOf(error.cause) ?? locationOf(error) };
  }
}
