import { withoutInput } from '../../authoring/operation.js';
import type { Execution, Pending } from '../execution.js';
import { mentionsIn, sourceOf } from './captures.js';
import { Comparison, type Difference } from './comparison.js';

/** An operation as one run of the code asked for it. */
export type Asked = Pick<Execution, 'pending' | 'site'>;

/** One run of a thread's code, and the operations of it that are to be checked, by their positions in the journal. */
export interface Take {
  session: object;
  cookies: string[];
  asked: Map<number, Asked>;
}

export function askedBy({ pending, site }: Execution): Asked {
  return { pending, site };
}

export function takeOf(execution: Execution, asked: Take['asked']): Take {
  if (execution.pending.kind === 'wait') asked.set(execution.entries.length, askedBy(execution));
  return { session: execution.session, cookies: execution.host.reply.cookies, asked };
}

/** Replays from the start, and notes the same operations as `model` has. `around` gets the part that is synchronous. */
export async function retake(execution: Execution, model: Take, around: (code: () => void) => void): Promise<Take> {
  const asked: Take['asked'] = new Map();
  const { aroundEntry } = execution;
  execution.aroundEntry = (position, feed) => {
    if (model.asked.has(position)) asked.set(position, askedBy(execution));
    feed();
  };
  try {
    execution.rewind();
    let fetching: void | Promise<void> = undefined;
    around(() => void (fetching = execution.catchUp()));
    await Promise.resolve(fetching);
  } finally {
    execution.aroundEntry = aroundEntry;
  }
  return takeOf(execution, asked);
}

/** The function of an operation that replay does not run. */
export function skippedCodeOf(pending: Pending): object | undefined {
  if (pending.kind === 'step') return pending.work;
  if (pending.kind === 'shared') return pending.block;
  return pending.kind === 'show' ? pending.rules.check : undefined;
}

/** `source` is the thread's code, in which a field that a step has added may turn out never to be used. */
export function differencesBetween(first: Take, second: Take, source: string): { what: string; site: Asked['site'] }[] {
  const found = [...first.asked].flatMap(([position, { pending, site }]) => {
    const replayed = second.asked.get(position)?.pending;
    if (replayed?.kind !== pending.kind) return [];
    if (pending.kind === 'wait' && replayed.kind === 'wait')
      return pending.away?.location === replayed.away?.location ? [] : { what: 'the URL of leave', site };
    const code = skippedCodeOf(pending);
    if (!code) return [];
    const comparison = new Comparison([first.session, second.session], (each) => isNeverUsed(each, code, source));
    const path = comparison.ofCode(code, skippedCodeOf(replayed));
    return path ? { what: `${path} in "${withoutInput(pending.op!)}"`, site } : [];
  });
  if (found.length > 0 || first.cookies.join() === second.cookies.join()) return found;
  return [{ what: 'a cookie that it adds', site: undefined }];
}

/** As the `_id` that MongoDB's driver puts into a document which was made only to be inserted. */
function isNeverUsed({ path, isAdded }: Difference, code: object, source: string): boolean {
  const changed = path.replace(/\[.*/, '').split('.');
  const fresh = new RegExp(
    String.raw`\b(const|let|var) ${changed[0]!.replaceAll('$', '\\$')}\s*=\s*(\{|\[|new |yield)`,
  );
  if (!isAdded || path === changed[0] || !fresh.test(source) || !source.includes(sourceOf(code))) return false;
  // A method may use any part of its object, so a call counts as a mention of the whole.
  const elsewhere = mentionsIn(
    source
      .replace(sourceOf(code), '')
      .replace(fresh, '')
      .replace(/\??\.[\w$]+\(/g, '('),
  );
  return !elsewhere.some((mention) => mention.every((name, index) => name === (changed[index] ?? name)));
}
