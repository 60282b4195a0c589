import type * as t from '@babel/types';
import type { Value } from '../domain/atoms.js';
import { ALWAYS } from '../domain/guards.js';
import { dropFirst, itemAt } from '../domain/lists.js';
import { constant, guardOf, isUndefined, keep, NOTHING, soleConstant, symbolKey } from '../domain/values.js';
import { annotated } from '../machine/annotations.js';
import type { Draft } from '../machine/drafts.js';
import { identify, lacksIdentity } from '../machine/identities.js';
import { iterate } from '../machine/iteration.js';
import type { Machine } from '../machine/machine.js';
import { getProperty, setProperty } from '../machine/properties.js';
import { spreadInto } from '../machine/spreading.js';
import { declare, variableOf } from '../machine/variables.js';
import { globalValue } from '../models/globals.js';
import { isMember, keyName, unwrapped } from '../source/syntax-tree.js';

type BindingKind = 'declare' | 'assign';

/** A `var` exists from the start of its function, so its declaration only assigns. */
export function declaredPattern({ kind }: t.VariableDeclaration): BindingKind {
  return kind === 'var' ? 'assign' : 'declare';
}

export function readVariable(m: Machine, name: string, at: t.Node): Value {
  const binding = m.frame.scope.find(name);
  if (binding === undefined) return globalValue(m, name);
  if (typeof binding === 'function') return binding(at);
  m.replay.read(binding, undefined, at);
  let value = m.cell(binding)?.value ?? NOTHING;
  // It loses its identity where paths meet, and gets a new one so that two tests of it agree.
  if (lacksIdentity(value)) m.learn(binding, () => ({ value: (value = identify(m, value, at, name)) }));
  return value;
}

export function keyOf(m: Machine, key: t.Node, computed: boolean | null | undefined): Value {
  return computed ? m.evaluate(key) : constant(key.type === 'PrivateName' ? symbolKey(keyName(key)) : keyName(key));
}

/** Somewhere to read and write, with the object and key already worked out. */
export function locate(m: Machine, target: t.Node): { read(): Value; write(value: Value): void } {
  const node = unwrapped(target);
  if (isMember(node)) {
    const [object, key] = [m.evaluate(node.object), keyOf(m, node.property, node.computed)];
    return {
      read: () => getProperty(m, object, key, node),
      write: (value) => setProperty(m, object, key, value, node),
    };
  }
  return { read: () => m.evaluate(node), write: (value) => bind(m, node, value, 'assign') };
}

export function bind(m: Machine, target: t.Node, given: Value, how: BindingKind): void {
  if (!m.state) return;
  const pattern = unwrapped(target);
  const value = 'typeAnnotation' in pattern ? annotated(m, given, pattern.typeAnnotation) : given;
  switch (pattern.type) {
    case 'Identifier':
      return how === 'declare' ? declare(m, pattern.name, value) : assign(m, pattern, value);
    case 'MemberExpression':
      return locate(m, pattern).write(value);
    case 'TSParameterProperty':
      return bind(m, pattern.parameter, value, how);
    case 'RestElement':
      return bind(m, pattern.argument, value, how);
    case 'AssignmentPattern': {
      const defined = keep(value, (atom) => !isUndefined(atom));
      const mayLack = defined.length < value.length || value.some((atom) => atom.kind === 'opaque');
      const alternatives = [
        ...(defined.length > 0 || !mayLack
          ? [() => (m.assume(defined.length > 0 ? guardOf(defined, () => true) : ALWAYS), defined)]
          : []),
        ...(mayLack
          ? [
              () => (
                m.assume(guardOf(value, (atom) => isUndefined(atom) || atom.kind === 'opaque')),
                m.evaluate(pattern.right)
              ),
            ]
          : []),
      ];
      return bind(
        m,
        pattern.left,
        m.fork(alternatives, (alternative) => alternative()),
        how,
      );
    }
    case 'ArrayPattern': {
      const list = iterate(m, value, pattern);
      return pattern.elements.forEach((element, index) => {
        if (element?.type === 'RestElement') bind(m, element, m.array(element, dropFirst(list, index)), how);
        else if (element) bind(m, element, itemAt(list, index), how);
      });
    }
    case 'ObjectPattern':
      return bindProperties(m, pattern, value, how);
  }
}

function assign(m: Machine, node: t.Identifier, value: Value): void {
  const address = variableOf(m, node);
  if (address === undefined) return m.replay.writeGlobal(node);
  m.replay.write(address, undefined, node, m.world.reaches(address));
  m.update(address, (cell) => ({ ...cell, value }));
}

function bindProperties(m: Machine, pattern: t.ObjectPattern, value: Value, how: BindingKind): void {
  const taken: string[] = [];
  for (const part of pattern.properties) {
    if (part.type === 'RestElement') {
      const rest: Draft = { value: NOTHING, properties: new Map() };
      spreadInto(m, rest, value, part);
      for (const key of taken) rest.properties.delete(key);
      bind(m, part, [m.allocate(part, '', 'plain', rest)], how);
    } else {
      const key = keyOf(m, part.key, part.computed);
      if (soleConstant(key)) taken.push(String(soleConstant(key)!.value));
      bind(m, part.value, getProperty(m, value, key, part.key), how);
    }
  }
}
