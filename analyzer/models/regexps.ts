import type * as t from '@babel/types';
import type { Atom, Value } from '../domain/atoms.js';
import { ANY, isExact, patternOf, patternsOf, SOLID, text, TOKEN, wildcardFor } from '../domain/strings.js';
import { BOOLEAN, constant, soleConstant, unionOf } from '../domain/values.js';
import { verdictOn } from '../machine/identities.js';
import type { Machine } from '../machine/machine.js';
import { native, type Call } from '../machine/natives.js';

/** A regular expression is run only on strings as short as names are, so that no bad one can take long. */
const MAX_SUBJECT = 200;
const PROBES = [...Array.from({ length: 128 }, (_, code) => String.fromCharCode(code)), 'é', '\u00a0'];

const expressions = new WeakMap<Atom, RegExp>();

/** The regular expression that a value is, if it is known. It is a new one, with no `lastIndex`. */
export function regExpOf(value: Value): RegExp | undefined {
  const known = value.length === 1 ? expressions.get(value[0]!) : undefined;
  return known && new RegExp(known);
}

export function isRunnable(pattern: string): boolean {
  return isExact(pattern) && pattern.length <= MAX_SUBJECT;
}

/** The wildcard for what is left of any text once all matches are taken out. */
export function leftBy(expression: RegExp): string {
  const isLeft = (probe: string) =>
    [probe, `a${probe}a`, `A${probe.repeat(9)}1`].some((subject) => subject.split(expression).join('').includes(probe));
  return wildcardFor(PROBES.filter(isLeft));
}

/** The wildcard for all that an expression such as `/^[a-z]+$/` accepts. */
function acceptedBy({ source, multiline }: RegExp): string {
  const isPlain = /^\^(?:\[[^^\]][^\]]*\]|\\[dw.-]|\{[\d,]+\}|[\w+*?():-])+\$$/.test(source);
  if (!isPlain || multiline || /\\[sSDWpPuxtnr]|\s/.test(source)) return ANY;
  return /^[\w\\[\]{}(),?:+*^$-]+$/.test(source) && !/\[[^\]]*[{}(),?:+*^$]/.test(source) ? TOKEN : SOLID;
}

function matches(expression: RegExp, subject: Value): Value {
  // With these flags, the outcome depends on the tests before.
  if (expression.global || expression.sticky) return BOOLEAN;
  if (patternsOf(subject).every(isRunnable))
    return unionOf(subject, (atom) => constant(expression.test(patternOf(atom))));
  return verdictOn(subject, String(expression), text(acceptedBy(expression)));
}

export function makeRegExp(m: Machine, at: t.Node, source: string, flags: string): Value {
  return m.slot(at, `/${source}/${flags}`, () => {
    try {
      const expression = new RegExp(source, flags);
      const test = native('test', ({ arg }) => matches(expression, arg(0)));
      const made = native('RegExp', undefined, (name) => (name === 'test' ? test : m.data('RegExp')));
      expressions.set(made[0]!, expression);
      return made;
    } catch {
      return m.data('RegExp');
    }
  });
}

export function newRegExp({ m, node, arg }: Call): Value {
  const [source, flags] = [soleConstant(arg(0))?.value, soleConstant(arg(1))];
  // One that is built anew in each round of a loop would never settle.
  const isSteady = m.slot(node, 'source', () => source) === source;
  return typeof source === 'string' && flags && isSteady
    ? makeRegExp(m, node, source, String(flags.value ?? ''))
    : m.data('RegExp');
}
