import type * as t from '@babel/types';
import type { Reference, Value } from '../domain/atoms.js';
import { listOf } from '../domain/lists.js';
import { patternsOf } from '../domain/strings.js';
import { constant, NOTHING, references, UNDEFINED } from '../domain/values.js';
import { annotated } from '../machine/annotations.js';
import { put } from '../machine/drafts.js';
import { INJECTED, type Machine } from '../machine/machine.js';
import { setProperty } from '../machine/properties.js';
import { declare } from '../machine/variables.js';
import { boundNames, isDecorated } from '../source/syntax-tree.js';
import { initializersKey } from './decorators.js';
import { keyOf, readVariable } from './patterns.js';

/** A name that no program can use, under which a class's code finds the class. */
export const CLASS = ' class';

type Field = t.ClassProperty | t.ClassPrivateProperty | t.ClassAccessorProperty;

function isField(node: t.Node): node is Field {
  return /^Class(Private|Accessor)?Property$/.test(node.type);
}

export function define(m: Machine, self: Value, key: Value, value: Value): void {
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
export function initialiseFields(m: Machine, type: Reference, self: Value, site: t.Node): void {
  const node = type.code!.node as t.Class;
  const isStatic = self[0] === type;
  m.within(m.frame.context.child(site, `fields ${type.address}`), () => {
    m.frame.scope = m.scopeFor(node.body, () => ['this'], type.code!.scope);
    declare(m, 'this', self);
    if (!isStatic) for (const initializer of initializersOf(m, type)) m.call([initializer], self, [], node);
    for (const member of node.body.body) {
      if (member.type === 'StaticBlock' && isStatic) m.run(member);
      if (!isField(member) || member.static !== isStatic || (member as t.ClassProperty).declare) continue;
      initialiseField(m, type, self, member);
    }
  });
}

function initializersOf(m: Machine, { address }: Reference, field?: string): Value {
  return m.cell(address)?.properties?.get(initializersKey(field)) ?? NOTHING;
}

function initialiseField(m: Machine, type: Reference, self: Value, field: Field): void {
  const key = keyOf(m, field.key, 'computed' in field && field.computed);
  const name = patternsOf(key).join();
  // `page!: Xml` promises a value before any use.
  const unset = isDecorated(field) ? m.data(INJECTED) : field.definite ? NOTHING : UNDEFINED;
  const first = annotated(m, field.value ? m.evaluate(field.value) : unset, field.typeAnnotation);
  const value = initializersOf(m, type, name).reduce<Value>(
    (held, change) => m.call([change], self, listOf([held]), field),
    first,
  );
  // An older decorator puts an accessor on the prototype, which works only because the field is assigned.
  const inherited = isDecorated(field) ? references(self).flatMap(({ prototype }) => references(prototype)) : [];
  if (!inherited.some(({ address }) => m.cell(address)?.properties?.has(name))) define(m, self, key, value);
  else if (field.value) setProperty(m, self, key, value, field);
}

/** The fields of the class whose constructor is running, and its `constructor(private db)` properties. */
export function initialiseOwn(m: Machine, site: t.Node): void {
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
