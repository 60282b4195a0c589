import type * as t from '@babel/types';
import { plain, plainList } from '../domain/aging.js';
import type { Atom, List, Native, Value } from '../domain/atoms.js';
import { isXml } from '../domain/documents.js';
import { dropFirst, itemsOf, renumber } from '../domain/lists.js';
import { STRING } from '../domain/strings.js';
import { BOOLEAN, constant, NOTHING, NUMBER, symbolKey, UNDEFINED } from '../domain/values.js';
import { iterate } from '../machine/iteration.js';
import type { Machine } from '../machine/machine.js';
import { each, natives, type Call } from '../machine/natives.js';
import { hasProperty } from '../machine/properties.js';
import { spelling } from '../source/syntax-tree.js';
import { arrayMethods } from './arrays.js';
import { collectionMethods } from './collections.js';
import { answerMember } from './fields.js';
import { promiseMethods } from './promises.js';
import { stringMethods } from './strings.js';
import { xmlMethods } from './templates.js';

export const objectMethods = natives({
  ...each('toString toLocaleString', () => STRING),
  hasOwnProperty: ({ m, node, self, arg }: Call) => hasProperty(m, self, arg(0), node, { isOwn: true }),
  ...each('isPrototypeOf propertyIsEnumerable', () => BOOLEAN),
  valueOf: ({ self }: Call) => self,
});

function bind({ m, node, self, args, arg }: Call): Value {
  const given = plainList(dropFirst(args, 1));
  const bound = m.slot(node, 'bound', () => {
    const parts: { target: Value; self: Value; args: List } = {
      target: NOTHING,
      self: NOTHING,
      args: given,
    };
    const call = (later: Call) =>
      m.call(parts.target, parts.self, renumber([...parts.args, ...later.args]), later.node);
    const atom: Native = { kind: 'native', name: 'bound', call };
    return { parts, atom };
  });
  const { parts, atom } = bound;
  parts.target = m.grow(
    parts.target,
    self.filter((target) => target !== atom),
  );
  parts.self = m.grow(parts.self, plain(arg(0)));
  parts.args = m.growList(parts.args, given);
  atom.held = [...parts.target, ...parts.self, ...itemsOf(parts.args)];
  return [atom];
}

const functionMethods = natives({
  call: ({ m, node, self, args, arg }) => m.call(self, arg(0), dropFirst(args, 1), node),
  apply: ({ m, node, self, args, arg }) => m.call(self, arg(0), args.length > 1 ? iterate(m, arg(1), node) : [], node),
  bind,
});

/** The members that a value has from JavaScript or jwig, and not from the program. */
export function builtInMember(m: Machine, holder: Atom, name: string, at: t.Node): Value {
  const common = () => objectMethods.get(name) ?? UNDEFINED;
  const unmodelled = (prototype: object) => (name in prototype ? m.unread(`the method ${name}`) : UNDEFINED);
  if (isXml(holder)) return xmlMethods.get(name) ?? common();
  switch (holder.kind) {
    case 'answer':
      return answerMember(m, holder, name, at) ?? common();
    case 'promise':
      return promiseMethods.get(name) ?? common();
    case 'flow':
      // In a session this is a forgotten `yield*`, which is reported as that.
      if (!/^(next|return|throw)$/.test(name)) return arrayMethods.get(name) ?? m.unreached();
      m.replay.delegated(holder);
      return m.giveUp(at, `The analysis cannot follow a generator that is run by hand, as with \`${spelling(at)}\`.`);
    case 'native':
      return (holder.call && functionMethods.get(name)) ?? common();
    case 'object':
      if (holder.shape === 'plain') return common();
      if (holder.shape === 'function')
        return functionMethods.get(name) ?? (name === 'name' ? STRING : name === 'length' ? NUMBER : common());
      if (holder.shape === 'array')
        return (
          arrayMethods.get(name === symbolKey('iterator') ? 'values' : name) ??
          objectMethods.get(name) ??
          (name === 'next' ? m.unread('an iterator') : unmodelled(Array.prototype))
        );
      if (name !== 'size')
        return (
          collectionMethods.get(
            name === symbolKey('iterator') ? (holder.shape === 'map' ? 'entries' : 'values') : name,
          ) ??
          objectMethods.get(name) ??
          m.unread(`the method ${name}`)
        );
      m.replay.read(holder.address, undefined, at);
      return NUMBER;
    default:
      if (name === 'length')
        return holder.kind === 'constant' && typeof holder.value === 'string' ? constant(holder.value.length) : NUMBER;
      if (holder.kind === 'constant' && /^\d+$/.test(name)) return constant(String(holder.value)[Number(name)]);
      return (
        stringMethods.get(name) ??
        (name in String.prototype || name in Number.prototype || /^\d+$/.test(name) ? m.data('built-in') : UNDEFINED)
      );
  }
}
