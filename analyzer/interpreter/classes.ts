import type * as t from '@babel/types';
import { plain } from '../domain/aging.js';
import type { List, Value } from '../domain/atoms.js';
import { itemsOf } from '../domain/lists.js';
import { patternsOf } from '../domain/strings.js';
import {
  constant,
  inherits,
  isClass,
  NOTHING,
  references,
  symbolKey,
  UNDEFINED,
  union,
  unionOf,
} from '../domain/values.js';
import type { Draft } from '../machine/drafts.js';
import type { Machine } from '../machine/machine.js';
import { getNamed, lookUp, reachable } from '../machine/properties.js';
import { declare } from '../machine/variables.js';
import { boundNames, isDecorated } from '../source/syntax-tree.js';
import { decorateClass, decorateMember } from './decorators.js';
import { CLASS, initialiseFields, initialiseOwn } from './fields.js';
import { invoke } from './functions.js';
import { putMethod } from './objects.js';
import { keyOf, readVariable } from './patterns.js';

/** A name that no program can use, under which a class keeps its constructor. */
const CONSTRUCTOR = symbolKey('constructor');

export function defineClass(m: Machine, node: t.Class): Value {
  const parent = node.superClass ? m.evaluate(node.superClass) : NOTHING;
  const scope = m.scopeFor(node, () => boundNames(node.id ?? null));
  return m.within(
    m.frame.context,
    () => {
      const statics: Draft = { value: NOTHING, properties: new Map([['name', constant(node.id?.name ?? '')]]) };
      const methods: Draft = { value: NOTHING, properties: new Map() };
      for (const member of node.body.body) {
        if (member.type === 'ClassMethod' || member.type === 'ClassPrivateMethod')
          putMethod(m, member.static ? statics : methods, member);
      }
      const own = methods.properties.get('constructor');
      if (own) statics.properties.set(CONSTRUCTOR, own);
      const made = m.reference(node, '', 'function', { node, scope });
      methods.properties.set('constructor', [made]);
      const prototype = m.allocate(node, 'prototype', 'plain', methods);
      statics.properties.set('prototype', [prototype]);
      m.create(made.address, statics);
      // A class that extends itself, as a mixin applied in a loop can, would make lookups endless.
      const parents = parent.filter((atom) => atom !== made && !inherits(atom, [made]));
      made.prototype = union(made.prototype, parents);
      prototype.prototype = union(prototype.prototype, plain(getNamed(m, parents, 'prototype', node)));
      scope.bindings.set(CLASS, () => [made]);
      if (node.id) declare(m, node.id.name, [made]);
      for (const member of node.body.body) {
        if (!isDecorated(member) || !('key' in member)) continue;
        decorateMember(
          m,
          made,
          [member.static ? made : prototype],
          member,
          keyOf(m, member.key, 'computed' in member && member.computed),
        );
      }
      initialiseFields(m, made, [made], node);
      m.summary.classes.add(made);
      return decorateClass(m, made, node);
    },
    scope,
  );
}

export function callSuper(m: Machine, args: List, site: t.Node): Value {
  const self = readVariable(m, 'this', site);
  for (const type of references(readVariable(m, CLASS, site))) initialise(m, type.prototype, self, args, site);
  initialiseOwn(m, site);
  return self;
}

export function superMember(m: Machine, key: Value, at: t.Node): Value {
  if (!m.frame.scope.find(CLASS)) return m.unread('the `super` of an object literal');
  const type = readVariable(m, CLASS, at);
  return unionOf(readVariable(m, 'this', at), (self) => {
    const home = references(isClass(self) ? type : getNamed(m, type, 'prototype', at));
    const parents = unionOf(home, ({ prototype }) => prototype);
    return unionOf(parents, (parent) => unionOf(patternsOf(key), (name) => lookUp(m, parent, name, self, at)));
  });
}

/** Runs constructors on a new object. Gives any object that one of them returns in its place. */
function initialise(m: Machine, types: Value, self: Value, args: List, site: t.Node): Value {
  return m.fork(types, (type) => {
    if (type.kind === 'opaque') return (m.call([type], self, args, site), NOTHING);
    if (type.kind !== 'object' || !type.code) return NOTHING;
    const [constructor] = isClass(type)
      ? references(m.cell(type.address)?.properties?.get(CONSTRUCTOR) ?? NOTHING)
      : [type];
    if (constructor)
      return invoke(m, { callee: constructor, self, args, site }).filter((atom) => atom.kind !== 'constant');
    initialise(m, type.prototype, self, args, site);
    initialiseFields(m, type, self, site);
    return NOTHING;
  });
}

export function construct(m: Machine, types: Value, args: List, site: t.Node): Value {
  return m.fork(types, (type) => {
    if (type.kind !== 'object') return m.call([type], UNDEFINED, args, site);
    const instance = m.reference(site, `instance ${type.address}`, 'plain');
    instance.prototype = union(
      instance.prototype,
      getNamed(m, [type], 'prototype', site).filter((atom) => atom.kind !== 'constant'),
    );
    if (m.replay.mode === 'loading')
      m.summary.instances.set(type, union(m.summary.instances.get(type) ?? NOTHING, [instance]));
    const build = () => union([instance], initialise(m, [type], [instance], args, site));
    const seesOlder = m.cell(instance.address) && reachable(m, itemsOf(args)).has(instance);
    if (!seesOlder) return m.buildAfresh(instance.address, build);
    m.create(instance.address, { value: NOTHING });
    return build();
  });
}
