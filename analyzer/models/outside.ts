import type * as t from '@babel/types';
import type { Atom, List, Opaque, Value } from '../domain/atoms.js';
import { isXml } from '../domain/documents.js';
import { itemAt, itemsOf, manyOf } from '../domain/lists.js';
import { STRING, text, TOKEN } from '../domain/strings.js';
import { BOOLEAN, isCallable, isClass, NOTHING, NUMBER, opaque, union, unionOf } from '../domain/values.js';
import { declaredResult, isTypedList, memberOfOpaque } from '../machine/annotations.js';
import type { Machine } from '../machine/machine.js';
import { each, natives, type Call } from '../machine/natives.js';
import { reachable } from '../machine/properties.js';
import { spelling } from '../source/syntax-tree.js';
import { arrayMethods } from './arrays.js';
import { promiseMethods } from './promises.js';

/** Outside code that has been given a template may give it back anywhere. */
export function noteEscape(m: Machine, { origin }: Opaque, value: Value): void {
  const mayBeXml = (atom: Atom) => isXml(atom) || atom.kind === 'answer';
  if (origin.trust === 'data' && origin.name !== 'console' && [...reachable(m, value)].some(mayBeXml))
    origin.trust = 'foreign';
}

/** Gives a value to outside code, which may call the functions in it at any time. Gives back the foreign values in it. */
export function handOver(m: Machine, target: Opaque, value: Value, site: t.Node): Value {
  noteEscape(m, target, value);
  const atoms = [...reachable(m, value)];
  const argument = opaque(target.origin, '.(callback)');
  for (const atom of atoms) {
    if (atom.kind === 'flow') m.replay.delegated(atom);
    if (atom.kind !== 'object' || !atom.code || isClass(atom)) continue;
    if (m.replay.mode === 'loading') m.summary.callbacks.set(atom, { site, argument });
    m.repeat(() => noteEscape(m, target, m.call([atom], argument, manyOf(argument), site)));
  }
  return atoms.filter(
    (atom) => atom.kind === 'opaque' && atom.origin.trust === 'foreign' && atom.origin !== target.origin,
  );
}

const makesItsOwnResults = /^(Intl|Date|RegExp|Buffer|JSON|URL\w*|fetch|\w*Error|node:(crypto|fs|path)\b.*)$/;

export function callOutside(m: Machine, callee: Opaque, args: List, site: t.Node): Value {
  m.replay.callOutside(callee, site);
  if (callee.origin.trust === 'unreached') {
    for (const atom of itemsOf(args)) if (atom.kind === 'flow') m.replay.delegated(atom);
    return [callee];
  }
  const foreign = handOver(m, callee, itemsOf(args), site);
  const passedThrough = makesItsOwnResults.test(callee.origin.name) ? NOTHING : foreign;
  if (/\.randomUUID$|^uuid\.v\d$/.test(callee.origin.name + callee.path)) return text(TOKEN);
  return (
    declaredResult(m, callee) ??
    union(
      opaque(callee.origin, '.(result)'),
      passedThrough.map((atom) => opaque((atom as Opaque).origin)[0]!),
    )
  );
}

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
  ...each(
    'toString toFixed toPrecision toISOString toDateString toTimeString toUTCString toLocaleString',
    () => STRING,
  ),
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
  if (name === undefined || names.length > 1) return undefined;
  if (memberOfOpaque(m, receiver, name).some((atom) => atom.kind === 'opaque' && atom.type)) return undefined;
  const takesFunction = itemAt(args, 0).some(isCallable);
  if (takesFunction ? withCallback.test(name) : isTypedList(receiver) && withoutCallback.test(name))
    return arrayMethods.get(name);
  if (takesFunction) return promiseMethods.get(name);
  const isPlain = args.length <= 1 && unionOf(args, ({ value }) => value).every((atom) => atom.kind === 'constant');
  const mayBeFields = receiver.origin.trust === 'foreign' && args.length > 0;
  return (
    evidentMethods.get(name) ??
    (isPlain ? textMethods.get(name) : undefined) ??
    (mayBeFields ? fieldMethods.get(name) : undefined)
  );
}
