import type { List, Primitive, Value } from '../domain/atoms.js';
import { ALWAYS, and, NEVER } from '../domain/guards.js';
import { absenceOf, isFixed, listOf, manyOf, presenceOf, renumber } from '../domain/lists.js';
import {
  ANY,
  blur,
  concatenate,
  DIGITS,
  patternOf,
  patternsOf,
  SOLID,
  STRING,
  text,
  TOKEN,
  toText,
  wildcardFor,
} from '../domain/strings.js';
import {
  BOOLEAN,
  constant,
  guardAt,
  isCallable,
  isNullish,
  keep,
  NOTHING,
  NUMBER,
  redescribe,
  soleConstant,
  typeOf,
  UNDEFINED,
  under,
  union,
  unionOf,
  withoutMiss,
} from '../domain/values.js';
import { each, natives, type Call, type Model } from '../machine/natives.js';
import { settle } from '../machine/widening.js';
import { isRunnable, leftBy, regExpOf } from './regexps.js';

const MAX_JOINED = 32;

type Argument = Primitive | RegExp;
type StringMethod = (this: string, ...args: Argument[]) => Primitive | (string | undefined)[];
type Estimate = (pattern: string, call: Call) => Value;

function knownArguments(args: List): Argument[] | undefined {
  const isKnown = args.every(({ value, count }) => count === 'one' && (soleConstant(value) ?? regExpOf(value)));
  return isKnown ? args.map(({ value }) => regExpOf(value) ?? soleConstant(value)!.value) : undefined;
}

/** JavaScript's own method gives the answer where the string and the arguments are known. */
function worked(name: string, otherwise: Estimate): Model {
  const method = Reflect.get(String.prototype, name) as StringMethod;

  function work(pattern: string, call: Call): Value {
    const known = isRunnable(pattern) ? knownArguments(call.args) : undefined;
    if (!known) return otherwise(pattern, call);
    let given;
    try {
      given = method.apply(pattern, known);
    } catch {
      return otherwise(pattern, call);
    }
    if (!Array.isArray(given)) return typeof given === 'string' && !isRunnable(given) ? STRING : constant(given);
    // A match has `groups` and an `index` besides its items.
    const rest = name === 'match' && 'index' in given ? { groups: call.m.data('RegExp'), index: NUMBER } : {};
    const cell = { items: listOf(given.map(constant)), properties: new Map<string, Value>(Object.entries(rest)) };
    return [call.m.allocate(call.node, pattern, 'array', cell)];
  }

  return (call) => {
    const { m, node, self } = call;
    const result = unionOf(toText(self), (atom) => work(patternOf(atom), call));
    return result.every((atom) => typeOf(atom) === 'string') ? settle(m, node, result) : result;
  };
}

function table(names: string, otherwise: Estimate): Record<string, Model> {
  return Object.fromEntries(names.split(' ').map((name) => [name, worked(name, otherwise)]));
}

/** The wildcard for what is left of a string when every match of `search` is taken out. */
function leftOf(pattern: string, search: Value): string {
  const [own, expression] = [wildcardFor([pattern]), regExpOf(search)];
  // Text with spaces in it is taken to have no other white space.
  const left = expression ? leftBy(expression) : soleConstant(search)?.value === ' ' ? SOLID : ANY;
  return own === TOKEN || left === ANY ? own : left;
}

/** Calls the function of a `replace` for each match in a known string. */
function replacedByCalls({ m, node, arg }: Call, subject: string, search: string | RegExp, isAll: boolean): Value {
  const found: Primitive[][] = [];
  const note = (...parts: unknown[]) => (
    found.push(parts.filter((part) => typeof part !== 'object') as Primitive[]),
    ''
  );
  if (isAll && typeof search === 'string') subject.replaceAll(search, note);
  else subject.replace(search, note);
  let end = 0;
  const pieces = found.flatMap((parts) => {
    const start = parts.at(-2) as number;
    const before = subject.slice(end, start);
    end = start + String(parts[0]).length;
    // A string that grows in a loop is soon given up, so these contexts are few.
    const context = m.frame.context.child(node, `${start} ${subject}`);
    return [constant(before), m.within(context, () => m.call(arg(1), UNDEFINED, listOf(parts.map(constant)), node))];
  });
  return concatenate([...pieces, constant(subject.slice(end))]);
}

function replaced(isAll: boolean): Estimate {
  return (pattern, call) => {
    const { m, node, arg } = call;
    const search = regExpOf(arg(0)) ?? soleConstant(arg(0))?.value;
    const isCalled = arg(1).some(isCallable);
    if (isCalled && isRunnable(pattern) && (typeof search === 'string' || search instanceof RegExp))
      return replacedByCalls(call, pattern, search, isAll);
    const left = isAll || regExpOf(arg(0))?.global ? leftOf(pattern, arg(0)) : wildcardFor([pattern]);
    let put = arg(1);
    if (isCalled) m.repeat(() => (put = m.call(arg(1), UNDEFINED, manyOf(text(wildcardFor([pattern]))), node)));
    const puts = patternsOf(put).map((each) => each.replace(/\$[\d&]/g, pattern));
    return text(wildcardFor([left, ...puts]));
  };
}

function split(pattern: string, { m, node, arg }: Call): Value {
  const piece = text(leftOf(pattern, arg(0)));
  return m.array(node, renumber([...listOf([piece]), ...manyOf(piece)]));
}

function padded(pattern: string, { arg }: Call): Value {
  const isNumeral = soleConstant(arg(1))?.value === '0' && (/^\d+$/.test(pattern) || pattern === DIGITS);
  return isNumeral ? text(DIGITS) : STRING;
}

export const stringMethods = natives({
  toLowerCase: worked('toLowerCase', (pattern) => text(pattern.toLowerCase())),
  toUpperCase: worked('toUpperCase', (pattern) => text(pattern.toUpperCase())),
  ...table('trim trimStart trimEnd', (pattern) => (wildcardFor([pattern]) === ANY ? STRING : text(pattern))),
  ...table('slice substring substr charAt at normalize', (pattern) => text(wildcardFor([pattern]))),
  replace: worked('replace', replaced(false)),
  replaceAll: worked('replaceAll', replaced(true)),
  ...table('includes startsWith endsWith', () => BOOLEAN),
  ...table('indexOf lastIndexOf search charCodeAt codePointAt localeCompare', () => NUMBER),
  ...table('split', split),
  ...table('padStart padEnd', padded),
  ...table('match', (_, { m, node }) => union(m.data('RegExp'), m.array(node, manyOf(STRING)))),
  ...each('repeat toLocaleLowerCase toLocaleUpperCase toLocaleString toWellFormed', () => STRING),
  ...each('toFixed toPrecision', () => text(DIGITS)),
  toString: ({ self, args }: Call) => (args.length > 0 ? text(TOKEN) : toText(self)),
  valueOf: ({ self }: Call) => self,
  concat: ({ m, node, self, args }) =>
    isFixed(args) ? settle(m, node, concatenate([self, ...args.map(({ value }) => value)])) : STRING,
});

/** What `join` gives. Where items may be missing, each text keeps the guard of those that it has. */
export function joinItems(items: List, separator: Value): Value {
  // The texts that have an item so far, and what must hold for there to be none.
  let [joined, none] = [NOTHING, ALWAYS];
  for (const segment of items) {
    let item = toText(redescribe(withoutMiss(segment.value), (atom) => (isNullish(atom) ? constant('') : [atom])));
    if (segment.count === 'many') {
      const any = text(wildcardFor(patternsOf(item)));
      item = union(patternsOf(item).includes('') ? union(any, constant('')) : any, concatenate([any, separator, any]));
    }
    const longer = union(under(item, none), concatenate([joined, separator, item]));
    const [present, absent] = [presenceOf(segment), absenceOf(segment)];
    const all = union(under(longer, present), under(joined, absent));
    joined = keep(all, (_, index) => guardAt(all, index) !== NEVER);
    if (joined.length > MAX_JOINED) joined = text(blur(patternsOf(joined)));
    none = and(none, absent);
  }
  return none === NEVER ? joined : union(joined, under(constant(''), none));
}
