import type * as t from '@babel/types';
import type { Atom, List, Reference, Value } from '../domain/atoms.js';
import { listOf, manyOf, renumber } from '../domain/lists.js';
import { constant, isClass, NOTHING, references, UNDEFINED, unionOf } from '../domain/values.js';
import { annotated } from '../machine/annotations.js';
import { INJECTED, type Machine } from '../machine/machine.js';
import { getNamed } from '../machine/properties.js';
import { threadKindOf } from '../models/class-kinds.js';
import { loosened } from '../models/copies.js';
import { keyName, mentionsType } from '../source/syntax-tree.js';
import { construct } from './classes.js';
import { define } from './fields.js';

/** The classes whose instances are being made up. Two that need each other get only the other's declared type. */
const underWay = new WeakSet<Reference>();

function isOfType(m: Machine, made: Atom, type: t.Node): boolean {
  if (!isClass(made)) return false;
  const { node } = made.code;
  const isNamed = (clause: t.Node) =>
    'expression' in clause && m.files.typeNamed(keyName(clause.expression as t.Node), clause) === type;
  return (
    node === type || (node.implements ?? []).some(isNamed) || made.prototype.some((parent) => isOfType(m, parent, type))
  );
}

/** A declaration says enough of a type unless templates or pages may come of its methods. */
function needsCode(m: Machine, type: t.ClassDeclaration | t.TSInterfaceDeclaration): boolean {
  const methods = (type.body.body as t.Node[]).filter(
    (member) => /Method/.test(member.type) && keyName((member as t.ClassMethod).key) !== 'constructor',
  );
  if (type.type === 'ClassDeclaration' && methods.length > 0 && m.replay.mode === 'loading') return true;
  if (!m.files.mayMakeXml(type.loc!.filename)) return false;
  return type.type === 'ClassDeclaration' || mentionsType(type.body, /^(Xml|Flow|View)$/);
}

/** The arguments for a function that nothing here calls. A default that is code of the program's is most likely used. */
export function argumentsFor(m: Machine, callee: Reference): List {
  const node = callee.code!.node;
  const own =
    'params' in node
      ? node
      : node.body.body.find(
          (member): member is t.ClassMethod => member.type === 'ClassMethod' && member.kind === 'constructor',
        );
  const [parent] = references(callee.prototype);
  if (!own) return parent?.code ? argumentsFor(m, parent) : manyOf(m.data(INJECTED));
  const named = own.params.map((parameter) => {
    const pattern = parameter.type === 'TSParameterProperty' ? parameter.parameter : parameter;
    const hasCode =
      pattern.type === 'AssignmentPattern' && !/Literal$|^(Object|Array|Member)Expression$/.test(pattern.right.type);
    return hasCode ? UNDEFINED : m.data(INJECTED);
  });
  return renumber([...listOf(named), ...manyOf(m.data(INJECTED))]);
}

/** Whoever made the instance may have set its public fields too. */
function loosenFields(m: Machine, instance: Value, { body }: t.Class): void {
  for (const member of body.body) {
    if (member.type !== 'ClassProperty' || member.static || member.computed || (member.readonly && member.value))
      continue;
    const held = getNamed(m, instance, keyName(member.key), member);
    if (!held.every((atom) => atom.kind === 'constant')) continue;
    const type = member.typeAnnotation;
    define(
      m,
      instance,
      constant(keyName(member.key)),
      type || !member.value ? annotated(m, m.data(INJECTED), type) : unionOf(held, loosened),
    );
  }
}

function instanceOf(m: Machine, type: Reference): Value {
  const made = references(m.summary.instances.get(type) ?? NOTHING).filter(({ address }) => m.cell(address));
  if (made.length > 0 || underWay.has(type)) return made;
  underWay.add(type);
  try {
    const node = type.code!.node as t.Class;
    const instance = construct(m, [type], argumentsFor(m, type), node);
    loosenFields(m, instance, node);
    return instance;
  } finally {
    underWay.delete(type);
  }
}

/** An instance of each of the program's classes that is of this type: those that it makes itself, or else a new one. */
export function provide(m: Machine, type: t.ClassDeclaration | t.TSInterfaceDeclaration): Value | undefined {
  if (!needsCode(m, type)) return undefined;
  const isAbstract = ({ code }: Reference) => (code!.node as t.ClassDeclaration).abstract;
  const classes = [...m.summary.classes].filter(
    (made) => isOfType(m, made, type) && !isAbstract(made) && m.cell(made.address),
  );
  const instances = unionOf(classes, (made) => (threadKindOf(made) ? NOTHING : instanceOf(m, made)));
  return instances.length > 0 ? instances : undefined;
}
