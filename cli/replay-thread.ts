import type { StoredThread } from '../lib/store.js';
import { Mismatch } from '../lib/thread/replay/execution.js';
import { forecastRebuilding } from '../lib/thread/running/journey/forecast.js';
import { replayOrRealign } from '../lib/thread/running/journey/realigning.js';
import { liveThreadFrom } from '../lib/thread/running/live-thread.js';
import { commitEnding } from '../lib/thread/running/operator.js';
import { isOwned, type Head } from '../lib/thread/state/head.js';
import { parseHead } from '../lib/thread/state/stored-head.js';
import type { Installation } from './installation.js';
import { locationOf } from './location.js';
import { withoutIds } from './output.js';

interface Fate {
  /** A journey that `asks` is rebuilt, and its visitor is asked more. `other` is a thread of a service that the module lacks. */
  outcome: 'survives' | 'asks' | 'diverges' | 'ended' | 'running' | 'other';
  reason?: string;
  /** File and line in the new code. */
  location?: string;
}

export interface Verdict extends Fate {
  key: string;
  service: string;
  thread: string;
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

    const fate = await fateOf(installation, key, stored, head);
    if (fate.outcome !== 'diverges' || !endIfDivergent) return { ...named, ...fate };
    // If its visitor has moved it on meanwhile, it is judged again.
    if (await commitEnding(runtime, key, stored.revision, head)) return { ...named, ...fate, outcome: 'ended' };
  }
}

async function fateOf({ catalogue }: Installation, key: string, stored: StoredThread, head: Head): Promise<Fate> {
  const type = catalogue.find(head.service, head.thread);
  if (type?.kind !== 'session')
    return { outcome: 'diverges', reason: `${head.service} no longer has a session ${head.thread}.` };
  try {
    const thread = liveThreadFrom(type, key, stored, head);
    const position = await replayOrRealign(thread);
    const page = position === undefined ? undefined : await forecastRebuilding(thread, position);
    if (page === undefined) return { outcome: 'survives' };
    return { outcome: 'asks', reason: `${head.service}.${head.thread} is rebuilt, and asks "${withoutIds(page)}".` };
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    // Only the name of what the code threw is given, since its message may hold a field's value.
    const thrown = error.cause instanceof Error ? ` (${error.cause.name})` : '';
    const reason = withoutIds(error.message.replace(/\. Either the code has changed.*$/s, '').replace(/\.$/, ''));
    const stranded = type.isJourney ? ' The journey cannot be rebuilt.' : '';
    const location = locationOf(error.cause) ?? locationOf(error);
    return { outcome: 'diverges', reason: `${reason}${thrown}.${stranded}`, location };
  }
}
