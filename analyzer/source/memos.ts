import type * as t from '@babel/types';
import {
  boundNames,
  contains,
  isCall,
  isFunction,
  isMember,
  keyName,
  perNode,
  spelling,
  unwrapped,
  walk,
} from './syntax-tree.js';

/** A function that keeps what it has worked out from its arguments, and gives it again. */
export interface Memo {
  /** The variable or the object in which it keeps that. */
  readonly holder: t.Node;
  readonly isVariable: boolean;
  /** The names from outside the function that the kept value depends on. */
  readonly outerNames: readonly string[];
}

interface Write {
  readonly node: t.Node;
  readonly place: t.Node;
  readonly holder: t.Node;
  readonly key?: t.Node;
  readonly value?: t.Node;
}

function asWrite(node: t.Node): Write | undefined {
  if (isCall(node) && isMember(node.callee)) {
    const [place, method] = [node.callee.object, keyName(node.callee.property)];
    if (method === 'set') return { node, place, holder: place, key: node.arguments[0], value: node.arguments[1] };
    return /^(add|push|unshift)$/.test(method) ? { node, place, holder: place } : undefined;
  }
  if (node.type !== 'AssignmentExpression' && node.type !== 'UpdateExpression') return undefined;
  const target = unwrapped('left' in node ? node.left : node.argument);
  const value = 'right' in node && /^(\?\?|\|\|)?=$/.test(node.operator) ? node.right : undefined;
  if (!isMember(target)) return { node, place: target, holder: target, value };
  const { object, property, computed } = target;
  return { node, place: computed ? object : target, holder: object, key: computed ? property : undefined, value };
}

/** The variables that an expression reads. */
function namesIn(root: t.Node): string[] {
  const names: string[] = [];
  const labels = new Set<t.Node>();
  walk(root, (node) => {
    if (isMember(node) && !node.computed) labels.add(node.property);
    if (node.type === 'ObjectProperty' && !node.computed && !node.shorthand) labels.add(node.key);
    if (node.type === 'ThisExpression') names.push('this');
    if (node.type === 'Identifier' && !labels.has(node)) names.push(node.name);
  });
  return names;
}

/** An empty container is kept in order to be filled, and a literal marks that something has happened. */
function isWorkedOut(value: t.Node): boolean {
  if (value.type === 'NewExpression')
    return value.arguments.length > 0 || !/(Map|Set|Array)$/.test(spelling(value.callee));
  const parts =
    value.type === 'ArrayExpression'
      ? value.elements
      : value.type === 'ObjectExpression'
        ? value.properties
        : undefined;
  return parts ? parts.length > 0 : value.type === 'TemplateLiteral' || !value.type.endsWith('Literal');
}

/** Tells a memo by its shape: one write that outlives the call, after a test, of a value that depends only on its key. */
export const memoOf = perNode((fn: t.Function): Memo | undefined => {
  if (fn.generator || fn.async) return undefined;
  const parameters = fn.params.flatMap(boundNames);
  const definitions: { name: string; value: t.Node }[] = [];
  const [locals, writes] = [new Set(parameters), [] as Write[]];
  let hasTest = false;
  walk(fn.body, (node) => {
    hasTest ||=
      /^(IfStatement|(Conditional|Logical)Expression)$/.test(node.type) ||
      ('operator' in node && /^[?|]{2}=/.test(node.operator));
    for (const name of node.type === 'VariableDeclarator' ? boundNames(node.id) : []) {
      locals.add(name);
      if ('init' in node && node.init) definitions.push({ name, value: node.init });
    }
    const write = asWrite(node);
    if (write) writes.push(write);
    return !isFunction(node);
  });
  for (const { place, value } of writes)
    if (value && place.type === 'Identifier' && locals.has(place.name)) definitions.push({ name: place.name, value });
  const [write, ...others] = writes.filter(({ holder }) => !locals.has(namesIn(holder).at(-1) ?? ''));
  if (!hasTest || !write?.value || others.length > 0 || !/^[\w$#.]+$/.test(spelling(write.place))) return undefined;

  const readsPlace = (root: t.Node) =>
    contains(
      root,
      (node) => (node.type === 'Identifier' || isMember(node)) && spelling(node) === spelling(write.place),
    );
  const definitionOf = (name: string) =>
    definitions
      .filter((each) => each.name === name && each.value.start! < write.node.end!)
      .sort((a, b) => a.value.start! - b.value.start!)
      .at(-1)?.value;
  /** An expression, and the definitions of the local variables in it. */
  function expanded(root: t.Node): t.Node[] {
    const all = new Set([root]);
    for (const node of all) for (const name of namesIn(node)) all.add(definitionOf(name) ?? root);
    return [...all];
  }

  let value = unwrapped(write.value);
  if (value.type === 'Identifier') value = unwrapped(definitionOf(value.name) ?? value);
  if (value.type === 'LogicalExpression' && readsPlace(value.left)) value = value.right;
  const inputs = expanded(value).flatMap(namesIn);
  const keyed = write.key ? expanded(write.key).flatMap(namesIn) : [];
  const isPure =
    inputs.every((name) => !parameters.includes(name) || keyed.includes(name)) && !expanded(value).some(readsPlace);
  if (!isPure || !isWorkedOut(value)) return undefined;
  return {
    holder: write.holder,
    isVariable: write.place.type === 'Identifier' && !write.key,
    outerNames: inputs.filter((name) => !locals.has(name)),
  };
});
