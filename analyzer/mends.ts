import type * as t from '@babel/types';
import { nearestName } from '../lib/suggest.js';
import { positionsIn } from '../lib/xml/scanner.js';
import type { Suggestion } from './finding.js';
import { endOf, placeOf, type Place, type SourceFile } from './source/source-file.js';
import { isCall, isFunction, isMember, keyName, unwrapped, walk } from './source/syntax-tree.js';

/** Works out the edits for a finding. It gives none where it cannot be sure that the result is valid code. */
export type Mend = (source: SourceFile) => Suggestion[];

function replacing(node: t.Node, text: string, message: string): Suggestion {
  const { line, column } = placeOf(node);
  return { message, line, column, ...endOf(node), text };
}

const textOf = ({ text }: SourceFile, node: t.Node) => text.slice(node.start!, node.end!);

/** What a node is in, the innermost first. */
function ancestorsOf({ program }: SourceFile, inner: t.Node): t.Node[] {
  const ancestors: t.Node[] = [];
  walk(program, (node) => {
    const holds = node !== inner && node.start! <= inner.start! && node.end! >= inner.end!;
    if (holds) ancestors.unshift(node);
    return holds;
  });
  return ancestors;
}

function quoted(text: string, quote = "'"): string {
  return quote + text.replace(/[\\'"`]|\$\{/g, '\\$&') + quote;
}

/** Puts the nearest of `names` for a misspelt key, first argument, or attribute of the element at a place. */
export function respell(at: t.Node | Place, name: string, names: Iterable<string>): Mend {
  const nearest = nearestName(name, names);
  return (source) => {
    // A name that is shown with "…" is partly computed.
    if (nearest === undefined || nearest.includes('…')) return [];
    const message = `Change "${name}" to "${nearest}".`;
    const edit = 'type' in at ? respellCode(source, at, name, nearest) : respellMarkup(source, at, name, nearest);
    return edit ? [{ ...edit, message }] : [];
  };
}

function respellCode(source: SourceFile, at: t.Node, name: string, nearest: string): Suggestion | undefined {
  const node = isCall(at) && at.arguments[0] ? unwrapped(at.arguments[0]) : at;
  const written = textOf(source, node);
  if (/^['"`]/.test(written) && written.slice(1, -1) === name) return replacing(node, quoted(nearest, written[0]), '');
  const property = ancestorsOf(source, node).find((outer) => 'key' in outer && outer.key === node);
  if (!property || keyName(node) !== name || ('computed' in property && property.computed)) return undefined;
  return replacing(node, 'shorthand' in property && property.shorthand ? `${nearest}: ${name}` : nearest, '');
}

function respellMarkup({ text }: SourceFile, at: Place, name: string, nearest: string): Suggestion | undefined {
  if (/[^\p{L}\p{N}_.:[\]-]/u.test(nearest)) return undefined;
  const before = new RegExp(`^(?:.*(?:\\r\\n?|\\n)){${at.line - 1}}.{${at.column - 1}}(?=<)`).exec(text)?.[0];
  const tag = before === undefined ? '' : /^[^>`]*/.exec(text.slice(before.length))![0];
  const value = [...tag.matchAll(/(?<==\s*["']?)[^\s"'=]+/g)].find(([found]) => found === name);
  if (!value) return undefined;
  const { line, column } = positionsIn(text)(before!.length + value.index);
  return { message: '', line, column, endLine: line, endColumn: column + name.length, text: nearest };
}

/** Whether `yield* …` may stand for the node with no parentheses. */
function takesYield(parent: t.Node, node: t.Node): boolean {
  if (isCall(parent) || parent.type === 'NewExpression') return parent.callee !== node;
  if (parent.type === 'ConditionalExpression') return parent.test !== node;
  return /Statement$|^(VariableDeclarator|(Assignment|Array|Yield)Expression|ObjectProperty|TemplateLiteral)$/.test(
    parent.type,
  );
}

/** Puts `yield*` and an operation for a call in a generator, and for any `await` of it. */
function delegating(source: SourceFile, call: t.Node, operation: string, message: string): Suggestion[] {
  const ancestors = ancestorsOf(source, call);
  const owner = ancestors.find(isFunction);
  // `this` is the session only in its methods.
  if (!owner?.generator || (operation !== textOf(source, call) && !owner.type.startsWith('Class'))) return [];
  const [node, parent] = (ancestors[0]!.type === 'AwaitExpression' ? ancestors : [call, ...ancestors]) as [
    t.Node,
    t.Node,
  ];
  const isBare = node.extra?.parenthesized || takesYield(parent, node);
  return [replacing(node, isBare ? `yield* ${operation}` : `(yield* ${operation})`, message)];
}

export function addYield(call: t.Node): Mend {
  return (source) => delegating(source, call, textOf(source, call), 'Add `yield*`.');
}

export function addStar(node: t.YieldExpression): Mend {
  return (source) =>
    node.argument ? [replacing(node, textOf(source, node).replace('yield', 'yield*'), 'Change to `yield*`.')] : [];
}

export function moveIntoStep(call: t.Node): Mend {
  return (source) => {
    const text = textOf(source, call);
    // What follows in a chain such as `fetch(…).then(…)` would have to go into the step too.
    if (!isCall(call) || isMember(ancestorsOf(source, call)[0]!) || /\b(yield|await)\b/.test(text)) return [];
    const name = keyName(isMember(call.callee) ? call.callee.property : call.callee) || 'step';
    return delegating(source, call, `this.step(${quoted(name)}, () => ${text})`, 'Move it into a step.');
  };
}

export function useGet(call: t.Node): Mend {
  return (source) => {
    if (!isCall(call) || !call.arguments[0] || isMember(ancestorsOf(source, call)[0]!)) return [];
    return delegating(source, call, `this.get(${textOf(source, call.arguments[0])})`, 'Use `yield* this.get(…)`.');
  };
}

/** Offers each of `choices` as a further argument of a call that has `count` of them. */
export function addArgument(call: t.Node, count: number, ...choices: string[]): Mend {
  return (source) => {
    const last = isCall(call) && call.arguments.length === count ? call.arguments.at(-1)! : undefined;
    if (!last || last.type === 'SpreadElement' || last.extra?.parenthesized) return [];
    return choices.map((choice) => replacing(last, `${textOf(source, last)}, ${choice}`, `Add \`${choice}\`.`));
  };
}
