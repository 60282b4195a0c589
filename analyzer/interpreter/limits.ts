import { basename } from 'node:path';
import type * as t from '@babel/types';
import type { Opaque, Value } from '../domain/atoms.js';
import { NOTHING } from '../domain/values.js';
import { annotated } from '../machine/annotations.js';
import type { Invocation } from '../machine/frames.js';
import type { Machine } from '../machine/machine.js';
import { LODASH } from '../models/lodash.js';
import { callOutside, noteEscape } from '../models/outside.js';
import { isCall, keyName, spelling } from '../source/syntax-tree.js';
import { invoke } from './functions.js';

const MAX_RETRIES = 2;

/** What comes out of a file of the program that is taken for a package. */
export function unreadCode(m: Machine, path: string): Value {
  return m.files.mayMakeXml(path) ? m.unread(basename(path)) : m.data(basename(path));
}

function isInHelper(m: Machine): boolean {
  const caller = m.activations.at(-1)?.invocation.callee.code!.node;
  return caller !== undefined && !m.files.isOwn(caller) && caller.loc!.filename !== LODASH;
}

/** A helper that has too many paths to read, such as a parser, is taken for a package from then on. */
export function invokeWithinBudget(m: Machine, invocation: Invocation): Value {
  const { callee, self, args, site } = invocation;
  const { node } = callee.code!;
  const isOwn = m.files.isOwn(node);
  if (node.loc!.filename === LODASH) return invoke(m, invocation);
  if (!m.summary.unread.has(node)) {
    if (isOwn || isInHelper(m)) return invoke(m, invocation);
    const start = m.budget.steps;
    let result = NOTHING;
    const finished = m.attempt(m.budget.helperCall, () => (result = invoke(m, invocation)));
    m.budget.chargeReserve(start);
    if (finished) return result;
    m.summary.unread.add(node);
  }
  if (isOwn) return m.unreached();
  const [library] = unreadCode(m, node.loc!.filename) as [Opaque];
  noteEscape(m, library, self);
  return annotated(m, callOutside(m, library, args, site), (node as t.Function).returnType);
}

function nameOf({ callee, site }: Invocation): string {
  const node = callee.code!.node;
  const name =
    'key' in node ? keyName(node.key) : 'id' in node && node.id ? node.id.name : isCall(site) && spelling(site.callee);
  return name ? `\`${name}\`` : 'This function';
}

/**
 * Runs one entry point within the budget. If that is spent, the innermost function that took most of it is reported,
 * and the rest is read without it. Whatever happens, there is a state to go on from.
 */
export function guarded(m: Machine, at: t.Node, body: () => unknown, retries = MAX_RETRIES): boolean {
  const { state, budget } = m;
  if (m.attempt(budget.entry, body)) return ((m.state ??= state), true);
  const own = m.abandoned.filter(({ invocation }) => m.files.isOwn(invocation.callee.code!.node));
  const culprit = (own.findLast(({ startedAt }) => budget.steps - startedAt > budget.entry / 2) ?? own[0])?.invocation;
  const node = culprit?.callee.code!.node;
  const subject = culprit ? nameOf(culprit) : 'This code';
  m.giveUp(
    node ?? at,
    `${subject} has too many paths for the analysis, so it is not proved. Split it up, or move what has nothing to do with jwig into a file that does not import it.`,
  );
  m.summary.noteUnreadCode();
  if (!node || (node as t.Function).generator || m.summary.unread.has(node) || retries === 0) return false;
  m.summary.unread.add(node);
  return guarded(m, at, body, retries - 1);
}
