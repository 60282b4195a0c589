import type { List, Opaque, Value } from '../domain/atoms.js';
import { itemAt } from '../domain/lists.js';
import { SOLID, STRING, text } from '../domain/strings.js';
import { BOOLEAN, isCallable, NUMBER, unionOf } from '../domain/values.js';
import { isTypedList, memberOfOpaque } from '../machine/annotations.js';
import type { Machine } from '../machine/machine.js';
import { each, natives, type Call } from '../machine/natives.js';
import { spelling } from '../source/syntax-tree.js';
import { arrayMethods } from './arrays.js';
import { promiseMethods } from './promises.js';
import { regExpOf } from './regexps.js';
import { stringMethods } from './strings.js';

function unfollowed(what: string): (call: Call) => Value {
  return ({ m, self, node }) => {
    const isSilent = self.every((atom) => atom.kind === 'opaque' && atom.origin.trust === 'unreached');
    return isSilent
      ? m.unreached()
      : m.giveUp(
          node,
          `\`${spelling(node)}\` is called on ${what} that the analysis cannot follow, so it is not proved to succeed.`,
        );
  };
}

/** Methods whose names tell what they give. */
const evidentMethods = natives({
  ...each('toString toFixed toPrecision toDateString toTimeString toUTCString toLocaleString', () => STRING),
  ...each(
    'toLocaleDateString toLocaleTimeString toLowerCase toUpperCase padStart padEnd substring charAt',
    () => STRING,
  ),
  ...each(
    'getTime getFullYear getMonth getDate getDay getHours getMinutes getSeconds indexOf localeCompare',
    () => NUMBER,
  ),
  ...each('getUTCFullYear getUTCMonth getUTCDate getUTCDay getUTCHours getUTCMinutes getUTCSeconds', () => NUMBER),
  ...each('includes startsWith endsWith', () => BOOLEAN),
  toISOString: () => text(SOLID),
  plug: unfollowed('a document'),
});
/** These are evident only with no argument or a plain one: a query builder has a `join` too. */
const textMethods = natives(each('trim join digest', () => STRING));
const fieldMethods = natives(each('receive receiveAll', unfollowed('an answer')));
const withCallback =
  /^(map|flatMap|filter|forEach|reduce|reduceRight|some|every|find|findLast|findIndex|sort|toSorted)$/;
const withoutCallback = /^(slice|concat|at|toSorted|sort|toReversed|entries|keys|values|flat)$/;

/** The model for a method of an outside value, where its name and arguments show what kind of value that is. */
export function outsideMethod(m: Machine, receiver: Opaque, names: readonly string[], args: List): Value | undefined {
  const [name] = names;
  // The `map` of a package is no array's.
  const isPackage = receiver.origin.isModule && receiver.path === '' && withCallback.test(name ?? '');
  if (name === undefined || names.length > 1 || isPackage) return undefined;
  if (memberOfOpaque(m, receiver, name).some((atom) => atom.kind === 'opaque' && atom.type)) return undefined;
  const takesFunction = itemAt(args, 0).some(isCallable);
  if (takesFunction ? withCallback.test(name) : isTypedList(receiver) && withoutCallback.test(name))
    return arrayMethods.get(name);
  if (takesFunction) return promiseMethods.get(name);
  if (/^(replace|replaceAll|split)$/.test(name) && regExpOf(itemAt(args, 0))) return stringMethods.get(name);
  const isPlain = args.length <= 1 && unionOf(args, ({ value }) => value).every((atom) => atom.kind === 'constant');
  const mayBeFields = receiver.origin.trust === 'foreign' && args.length > 0;
  return (
    evidentMethods.get(name) ??
    (isPlain ? textMethods.get(name) : undefined) ??
    (mayBeFields ? fieldMethods.get(name) : undefined)
  );
}
