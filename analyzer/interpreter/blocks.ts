import type * as t from '@babel/types';
import type { Value } from '../domain/atoms.js';
import { ALWAYS, and, settledPart } from '../domain/guards.js';
import { joinStores, type Store } from '../domain/store.js';
import { NOTHING, symbolKey, union, unionOf } from '../domain/values.js';
import { annotated } from '../machine/annotations.js';
import type { Jump } from '../machine/frames.js';
import type { Machine } from '../machine/machine.js';
import { ownMethod } from '../machine/properties.js';
import { declare } from '../machine/variables.js';
import { declaredNames, perNode, unexported } from '../source/syntax-tree.js';
import { runByCases } from './cases.js';
import { makeFunction } from './objects.js';

export function blockScopedNames(statements: readonly t.Node[]): string[] {
  return statements.flatMap((node) =>
    node.type === 'VariableDeclaration' && node.kind === 'var' ? [] : declaredNames(node),
  );
}

export function hoistFunctions(m: Machine, statements: readonly t.Node[]): void {
  for (const node of statements.map(unexported)) {
    if (node.type === 'FunctionDeclaration' && node.id) declare(m, node.id.name, makeFunction(m, node));
  }
}

/** Runs a block whose names are already in scope. `bound` are the parameters or loop variables that lead into it. */
export function runBlock(m: Machine, block: t.BlockStatement | t.StaticBlock, bound: readonly string[]): void {
  hoistFunctions(m, block.body);
  const body = () => runByCases(m, block, block.body, bound, (statement) => runStatement(m, statement));
  const resources = resourcesOf(block);
  if (resources.length === 0) body();
  else runFinally(m, block, body, () => resources.forEach((resource) => dispose(m, resource)));
}

const MAX_PATH_WAYS = 6;

/** Each early return adds to the path for good. Once that is intricate, it takes in only the unknowns that are settled. */
function runStatement(m: Machine, statement: t.Node): void {
  const before = m.state?.path ?? ALWAYS;
  m.run(statement);
  const after = m.state?.path ?? ALWAYS;
  if (after.ways > Math.max(before.ways, MAX_PATH_WAYS))
    m.state = { ...m.state!, path: and(before, settledPart(after)) };
}

/** The variables that a block declares with `using`, the last first. */
const resourcesOf = perNode((block: t.BlockStatement | t.StaticBlock) =>
  block.body
    .flatMap((node) =>
      node.type === 'VariableDeclaration' && node.kind.endsWith('using') ? node.declarations.map(({ id }) => id) : [],
    )
    .reverse(),
);

function dispose(m: Machine, variable: t.Node): void {
  m.fork(m.evaluate(variable), (resource) => {
    if (resource.kind !== 'object') return NOTHING;
    const method = unionOf(['dispose', 'asyncDispose'], (name) => ownMethod(m, resource, symbolKey(name), variable));
    return m.call(method, [resource], [], variable);
  });
}

export function inScope<T>(m: Machine, node: t.Node, names: () => string[], body: () => T): T {
  return m.within(m.frame.context, body, m.scopeFor(node, names));
}

export function jump(m: Machine, kind: Jump['kind'], label?: string, value = NOTHING): void {
  if (m.state) m.frame.jumps.push({ kind, label, state: m.state, value });
  m.state = undefined;
}

/** Runs `body`, and takes out the jumps from it that `lands` accepts. Gives the state in which they arrive. */
export function landing(m: Machine, lands: (jump: Jump) => boolean, body: () => void): Store | undefined {
  const { jumps } = m.frame;
  const earlier = jumps.length;
  body();
  let state: Store | undefined;
  for (const made of jumps.splice(earlier)) {
    if (lands(made)) state = joinStores(state, made.state);
    else jumps.push(made);
  }
  return state;
}

export function returnFrom(m: Machine, at: t.Node, value: Value): void {
  const result = annotated(m, value, m.frame.returnType);
  if (m.state) m.frame.onReturn?.(result, at);
  jump(m, 'return', undefined, result);
}

/** The finalizer is read once for each way to leave, so that those ways do not mix. */
export function runFinally(m: Machine, at: t.Node, body: () => void, finalizer: () => void): void {
  const earlier = m.frame.jumps.length;
  const caught = m.catching(body);
  const completed = m.state;
  const finalize = (way: string, state: Store | undefined) => {
    m.state = state;
    m.within(m.frame.context.child(at, way), finalizer);
  };

  const ways = new Map<string, Jump>();
  for (const made of m.frame.jumps.splice(earlier)) {
    const way = `${made.kind} ${made.label}`;
    const { state, value } = ways.get(way) ?? made;
    ways.set(way, { ...made, state: joinStores(state, made.state)!, value: union(value, made.value) });
  }
  for (const [way, { kind, label, state, value }] of ways) {
    finalize(way, state);
    jump(m, kind, label, value);
  }
  finalize('error', caught.state);
  m.leave();
  finalize('throw', caught.stateAtThrow);
  m.leave(caught.thrown);
  finalize('complete', completed);
}
