import { dueInMs, type Runtime } from '../../../runtime.js';
import { randomToken } from '../../../tokens.js';
import { isSignalOf, parseReference, secretOf } from '../../references.js';
import { parseEntry } from '../../replay/journal.js';
import { Mailbox } from '../mailbox.js';
import { readHead } from '../read-head.js';
import type { Sweeper } from '../sweeper.js';
import { commitDue } from '../writer.js';

/** A stored thread, with what checks the references that it has handed out. */
export async function findReferred({ store }: Runtime, key: string) {
  const stored = await readHead(store, key);
  if (!stored) return undefined;
  const { head } = stored;
  // A step that is still running may have handed out the first one.
  const start = head.secret === undefined ? (await store.readThread(key))?.entries[0] : undefined;
  const secret = head.secret ?? (start && secretOf(parseEntry(start).id!));
  return secret ? { head, secret } : undefined;
}

/** True once the signal is stored, and its thread will get it. False if there is no thread that could. */
export async function sendSignal(runtime: Runtime, sweeper: Sweeper, id: unknown, data: unknown): Promise<boolean> {
  const reference = parseReference(id);
  const found = reference && (await findReferred(runtime, reference.key));
  if (!found || !isSignalOf(found.secret, reference)) return false;
  const { key, tag } = reference;
  const mailbox = new Mailbox(runtime, key);
  if (found.head.state.status === 'terminated') return (await mailbox.signal(tag)) !== undefined;
  await mailbox.addSignal(tag, runtime.codec.encode(data, "the signal's data"));

  // A thread that is not waiting for it now looks for it when it begins to.
  for (;;) {
    const stored = await readHead(runtime.store, key);
    if (!stored) return mailbox.clear().then(() => false);
    const { state } = stored.head;
    if (state.status !== 'waiting' || state.signal !== tag) return true;
    const revision = randomToken(9);
    if (await commitDue(runtime, key, { expected: stored.revision, revision, dueInMs: dueInMs(runtime, 0) })) {
      sweeper.nudge({ key, revision });
      return true;
    }
  }
}
