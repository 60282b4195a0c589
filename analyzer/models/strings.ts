import type { Primitive, Value } from '../domain/atoms.js';
import { listOf, manyOf } from '../domain/lists.js';
import { ANY, concatenate, DIGITS, isExact, patternsOf, STRING, text, TOKEN } from '../domain/strings.js';
import { BOOLEAN, constant, isCallable, NUMBER, soleConstant, UNDEFINED, union, unionOf } from '../domain/values.js';
import { each, natives, type Call } from '../machine/natives.js';
import { settle } from '../machine/widening.js';

type StringMethod = (this: string, ...args: Primitive[]) => Primitive | string[];

/** JavaScript's own method gives the answer where the string and the arguments are known. */
function worked(name: string, otherwise: (pattern: string, call: Call) => Value): (call: Call) => Value {
  const method = Reflect.get(String.prototype, name) as StringMethod;
  return (call) => {
    const { m, node, self, args, arg } = call;
    if (arg(1).some(isCallable)) m.repeat(() => m.call(arg(1), UNDEFINED, manyOf(STRING), node));
    const known = args.map(({ value, count }) => (count === 'one' ? soleConstant(value) : undefined));
    const result = unionOf(patternsOf(self), (pattern) => {
      if (!isExact(pattern) || known.includes(undefined)) return otherwise(pattern, call);
      const given = method.apply(
        pattern,
        known.map((argument) => argument!.value),
      );
      return Array.isArray(given) ? m.array(node, listOf(given.map(constant)), pattern) : constant(given);
    });
    return result.every((atom) => atom.kind === 'constant' && typeof atom.value === 'string')
      ? settle(m, node, result)
      : result;
  };
}

function table(
  names: string,
  otherwise: (pattern: string, call: Call) => Value,
): Record<string, (call: Call) => Value> {
  return Object.fromEntries(names.split(' ').map((name) => [name, worked(name, otherwise)]));
}

export const stringMethods = natives({
  ...table('toLowerCase toUpperCase trim trimStart trimEnd', (pattern) =>
    pattern === DIGITS || pattern === TOKEN ? text(pattern) : STRING,
  ),
  ...table('slice substring charAt at replace replaceAll', () => STRING),
  ...table('includes startsWith endsWith', () => BOOLEAN),
  ...table('indexOf lastIndexOf', () => NUMBER),
  ...table('split', (_, { m, node }) => m.array(node, [...listOf([STRING]), { ...manyOf(STRING)[0]!, order: 1 }])),
  ...each('charCodeAt codePointAt localeCompare search', () => NUMBER),
  ...each('substr repeat normalize toLocaleLowerCase toLocaleUpperCase toLocaleString toWellFormed', () => STRING),
  ...each('toFixed toPrecision', () => text(DIGITS)),
  ...each('padStart padEnd', ({ self, arg }: Call) => {
    const isNumeral =
      arg(1) === constant('0') && patternsOf(self).every((pattern) => /^\d+$/.test(pattern) || pattern === DIGITS);
    return isNumeral ? text(DIGITS) : STRING;
  }),
  toString: ({ self, args }: Call) => unionOf(args.length > 0 ? [ANY] : patternsOf(self), text),
  valueOf: ({ self }: Call) => self,
  concat: ({ m, node, self, args }) => {
    return args.every(({ count }) => count === 'one')
      ? settle(m, node, concatenate([self, ...args.map(({ value }) => value)]))
      : STRING;
  },
  match: ({ m, node }) => union(m.data('RegExp'), m.array(node, manyOf(STRING))),
});
