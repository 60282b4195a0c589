import type * as t from '@babel/types';
import { itemsOf, type List } from '../domain/lists.js';
import { patternsOf } from '../domain/strings.js';
import { constant, isClass, NOTHING, references, UNDEFINED, union, unionOf } from '../domain/values.js';
import type { Atom, Reference, Value } from '../domain/values.js';
import { reachable } from '../models/outside.js';
import { boundNames } from '../source/syntax-tree.js';
import { annotated } from './annotations.js';
import { callValue, invoke } from './calls.js';
import { evaluate } from './expressions.js';
import type { Machine } from './machine.js';
import { put, putMethod, type Draft } from './objects.js';
import { declare, keyOf, readVariable } from './patterns.js';
import { getNamed, lookUp } from './properties.js';
import { run } from './statements.js';

// Names that no program can use, under which a class's code finds the class and its constructor.
const CLASS = ' class';
const CONSTRUCTOR = ' constructor';

type Field = t.ClassProperty | t.ClassPrivateProperty | t.ClassAccessorProperty;

function isField(node: t.Node): node is Field {
  return /^Class(Private|Accessor)?Property$/.test(node.type);
}

/** Whether one of `ancestors` is among an object's prototypes. */
export function inherits(atom: Atom, ancestors: Value): boolean {
  return (
    atom.kind === 'object' && atom.prototype.some((parent) => ancestors.includes(parent) || inherits(parent, ancestors))
  );
}

export function defineClass(m: Machine, node: t.Class): Value {
  const parent = node.superClass ? evaluate(m, node.superClass) : NOTHING;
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
      prototype.prototype = union(prototype.prototype, getNamed(m, parents, 'prototype', node));
      scope.bindings.set(CLASS, () => [made]);
      if (node.id) declare(m, node.id.name, [made]);
      initialiseFields(m, made, [made], node);
      m.summary.classes.add(made);
      return [made];
    },
    scope,
  );
}

function define(m: Machine, self: Value, key: Value, value: Value): void {
  for (const { address } of references(self)) {
    m.update(
      address,
      (cell) => {
        const draft = { ...cell, properties: new Map(cell.properties) };
        put(draft, key, value);
        return draft;
      },
      self.length === 1,
    );
  }
}

/** Runs the static initialisers if `self` is the class, and those of an instance if not. */
function initialiseFields(m: Machine, type: Reference, self: Value, site: t.Node): void {
  const node = type.code!.node as t.Class;
  const isStatic = self[0] === type;
  m.within(m.frame.context.child(site, `fields ${type.address}`), () => {
    m.frame.scope = m.scopeFor(node.body, () => ['this'], type.code!.scope);
    declare(m, 'this', self);
    for (const member of node.body.body) {
      if (member.type === 'StaticBlock' && isStatic) run(m, member);
      if (!isField(member) || member.static !== isStatic || (member as t.ClassProperty).declare) continue;
      // `page!: Xml` promises a value before any use.
      const value = member.value ? evaluate(m, member.value) : member.definite ? NOTHING : UNDEFINED;
      define(
        m,
        self,
        keyOf(m, member.key, 'computed' in member && member.computed),
        annotated(m, value, member.typeAnnotation),
      );
    }
  });
}

/** The fields of the class whose constructor is running, and its `constructor(private db)` properties. */
function initialiseOwn(m: Machine, site: t.Node): void {
  const [type] = references(readVariable(m, CLASS, site));
  const self = readVariable(m, 'this', site);
  const constructor = (type!.code!.node as t.Class).body.body.find(
    (member) => member.type === 'ClassMethod' && member.kind === 'constructor',
  );
  for (const parameter of (constructor as t.ClassMethod).params) {
    if (parameter.type !== 'TSParameterProperty') continue;
    for (const name of boundNames(parameter)) define(m, self, constant(name), readVariable(m, name, parameter));
  }
  initialiseFields(m, type!, self, site);
}

/** A class with no parent gets its fields before its constructor's first statement. */
export function startConstructor(m: Machine, node: t.Node): void {
  const [type] = references(readVariable(m, CLASS, node));
  if (!(type!.code!.node as t.Class).superClass) initialiseOwn(m, node);
}

export function callSuper(m: Machine, args: List, site: t.Node): Value {
  const self = readVariable(m, 'this', site);
  for (const type of references(readVariable(m, CLASS, site))) initialise(m, type.prototype, self, args, site);
  initialiseOwn(m, site);
  return self;
}

export function superMember(m: Machine, key: Value, at: t.Node): Value {
  if (!m.frame.scope.find(CLASS)) return m.modules.unread('the `super` of an object literal');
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
    if (type.kind === 'opaque') return (callValue(m, [type], self, args, site), NOTHING);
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
    if (type.kind !== 'object') return callValue(m, [type], UNDEFINED, args, site);
    const instance = m.reference(site, `instance ${type.address}`, 'plain');
    instance.prototype = union(instance.prototype, references(getNamed(m, [type], 'prototype', site)));
    if (m.replay.mode === 'loading')
      m.summary.instances.set(type, union(m.summary.instances.get(type) ?? NOTHING, [instance]));
    const build = () => union([instance], initialise(m, [type], [instance], args, site));
    const seesOlder = m.cell(instance.address) && reachable(m, itemsOf(args)).has(instance);
    if (!seesOlder) return m.buildAfresh(instance.address, build);
    m.create(instance.address, { value: NOTHING });
    return build();
  });
}
