import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as t from '@babel/types';
import type { Atom, List, Segment, Value } from '../domain/atoms.js';
import { listOf, MAX_SEGMENTS, renumber } from '../domain/lists.js';
import { assuming, joinEndings, joinStores, type Store } from '../domain/store.js';
import { concatenate } from '../domain/strings.js';
import { BIGINT, constant, isNullish, keep, NOTHING, NULL, UNDEFINED } from '../domain/values.js';
import { annotated } from '../machine/annotations.js';
import { feasible, guardsOfTest, identify } from '../machine/identities.js';
import { delegateTo, iterate, runFlow } from '../machine/iteration.js';
import type { Machine } from '../machine/machine.js';
import { asPrimitive, getProperty } from '../machine/properties.js';
import { pushed, settle } from '../machine/widening.js';
import { addStar } from '../mends.js';
import { refuseLiveText } from '../models/live.js';
import { settledValue } from '../models/promises.js';
import { makeRegExp } from '../models/regexps.js';
import { makeTemplate, toContent, xmlTag } from '../models/templates.js';
import { isCall, isMember, spelling, unwrapped } from '../source/syntax-tree.js';
import { callMethod, noteCall } from './calls.js';
import { callSuper, construct, defineClass, superMember } from './classes.js';
import { isTest, test } from './conditions.js';
import { evaluateObject, makeFunction } from './objects.js';
import { evaluateAssignment, evaluateBinary, evaluateUnary, evaluateUpdate } from './operators.js';
import { keyOf, readVariable } from './patterns.js';

export function evaluate(m: Machine, node: t.Node): Value {
  if (!m.state) return NOTHING;
  m.budget.tick();
  if (isTest(node)) {
    const { whenTrue, whenFalse, value } = test(m, node);
    m.state = joinStores(whenTrue, whenFalse);
    return value;
  }
  switch (node.type) {
    case 'Identifier':
      return feasible(m, readVariable(m, node.name, node));
    case 'ThisExpression':
      return readVariable(m, 'this', node);
    case 'StringLiteral':
    case 'NumericLiteral':
    case 'BooleanLiteral':
      return constant(node.value);
    case 'NullLiteral':
      return NULL;
    case 'BigIntLiteral':
      return BIGINT;
    case 'RegExpLiteral':
      return makeRegExp(m, node, node.pattern, node.flags);
    case 'TemplateLiteral': {
      const parts = node.quasis.flatMap(({ value }, index) => {
        const expression = node.expressions[index];
        return [constant(value.cooked ?? value.raw), ...(expression ? [evaluate(m, expression)] : [])];
      });
      refuseLiveText(m, parts, node);
      return settle(
        m,
        node,
        concatenate(parts.map((part, index) => asPrimitive(m, part, node.expressions[index >> 1] ?? node))),
      );
    }
    case 'TaggedTemplateExpression':
      return evaluateTagged(m, node);
    case 'ArrayExpression':
      return m.array(node, evaluateList(m, node.elements));
    case 'ObjectExpression':
      return evaluateObject(m, node);
    case 'FunctionExpression':
    case 'ArrowFunctionExpression':
    case 'FunctionDeclaration':
      return makeFunction(m, node);
    case 'ClassExpression':
    case 'ClassDeclaration':
      return defineClass(m, node);
    case 'MemberExpression':
    case 'CallExpression':
    case 'OptionalMemberExpression':
    case 'OptionalCallExpression':
      return feasible(m, identify(m, evaluateChain(m, node), node));
    case 'NewExpression':
      return identify(m, construct(m, evaluate(m, node.callee), evaluateList(m, node.arguments), node), node);
    case 'ConditionalExpression': {
      const { whenTrue, whenFalse } = test(m, node.test);
      return m.fork([node.consequent, node.alternate], (branch) => {
        m.state = branch === node.consequent ? whenTrue : whenFalse;
        return evaluate(m, branch);
      });
    }
    case 'AssignmentExpression':
      return evaluateAssignment(m, node);
    case 'BinaryExpression':
      return identify(m, evaluateBinary(m, node), node);
    case 'UnaryExpression':
      return evaluateUnary(m, node);
    case 'UpdateExpression':
      return evaluateUpdate(m, node);
    case 'SequenceExpression':
      return node.expressions.map((expression) => evaluate(m, expression)).at(-1)!;
    case 'AwaitExpression':
      return settledValue(m, evaluate(m, node.argument), node);
    case 'YieldExpression':
      return identify(m, evaluateYield(m, node), node);
    case 'ImportExpression':
      m.replay.promise(node);
      return m.promise(node, m.required(evaluate(m, node.source), node));
    case 'MetaProperty':
      return node.meta.name === 'import' ? importMeta(m, node) : m.data('built-in');
    case 'TSAsExpression':
    case 'TSTypeAssertion':
      return annotated(m, evaluate(m, node.expression), node.typeAnnotation);
    case 'TSNonNullExpression':
      return keep(evaluate(m, node.expression), (atom) => !isNullish(atom));
    case 'TSSatisfiesExpression':
    case 'TSInstantiationExpression':
      return evaluate(m, node.expression);
    default:
      return m.unread('syntax that is not read, such as JSX');
  }
}

/** Arguments, or the elements of an array literal. */
function evaluateList(m: Machine, nodes: readonly (t.Node | null)[]): List {
  const list: Segment[] = [];
  let isSpread = false;
  for (const node of nodes) {
    if (node?.type !== 'SpreadElement')
      list.push({ order: list.length, value: node ? evaluate(m, node) : UNDEFINED, count: 'one' });
    else list.push(...iterate(m, evaluate(m, node.argument), node.argument));
    isSpread ||= node?.type === 'SpreadElement';
  }
  return isSpread || list.length > MAX_SEGMENTS ? renumber(list) : list;
}

/** Member accesses and calls, where `?.` may skip the rest of the chain. */
function evaluateChain(m: Machine, chain: t.Node): Value {
  let skipped: Store | undefined;

  function objectOf(link: t.Node & { optional?: boolean | null }, node: t.Node): Value {
    const value = node.type.startsWith('Optional') ? follow(node) : evaluate(m, node);
    return link.optional ? unlessNullish(value, link) : value;
  }

  function unlessNullish(value: Value, link: t.Node): Value {
    if (value.length === 0) return value;
    const possible = (atom: Atom, truth: boolean) => atom.kind === 'opaque' || isNullish(atom) === truth;
    const [ifNullish, ifNot] = guardsOfTest(m, link, value, possible, (unknown, truth) =>
      unknown.derive('nullish').is(truth),
    );
    skipped = joinStores(skipped, assuming(m.state, ifNullish));
    m.assume(ifNot);
    return keep(value, (atom) => !isNullish(atom));
  }

  function follow(node: t.Node): Value {
    if (isMember(node)) {
      if (node.object.type === 'Super') return superMember(m, keyOf(m, node.property, node.computed), node);
      return getProperty(m, objectOf(node, node.object), keyOf(m, node.property, node.computed), node);
    }
    if (!isCall(node)) return evaluate(m, node);
    const callee = unwrapped(node.callee);
    if (callee.type === 'Super') return callSuper(m, evaluateList(m, node.arguments), node);
    if (isMember(callee) && callee.object.type !== 'Super') {
      const [object, key] = [objectOf(callee, callee.object), keyOf(m, callee.property, callee.computed)];
      if (node.optional) unlessNullish(getProperty(m, object, key, callee), node);
      return callMethod(m, object, key, evaluateList(m, node.arguments), node);
    }
    const self = isMember(callee) ? readVariable(m, 'this', node) : UNDEFINED;
    const functions = objectOf(node, callee);
    if (functions.length > 0) noteCall(m, node, functions);
    return m.call(functions, self, evaluateList(m, node.arguments), node);
  }

  const value = follow(chain);
  const end = joinEndings({ state: m.state, value }, { state: skipped, value: UNDEFINED });
  m.state = end.state;
  return end.value;
}

function evaluateYield(m: Machine, node: t.YieldExpression): Value {
  const value = node.argument ? evaluate(m, node.argument) : UNDEFINED;
  const sink = m.yieldsTo;
  if (sink) {
    const yielded = node.delegate ? iterate(m, value, node) : listOf([value]);
    m.update(sink.address, (cell) => ({ ...cell, items: pushed(m, node, cell.items ?? [], yielded) }));
    return m.data('built-in');
  }
  if (!node.delegate) {
    const flows = value.filter((atom) => atom.kind === 'flow');
    flows.forEach((flow) => m.replay.delegated(flow));
    if (m.replay.replayed)
      m.replay.report(
        node,
        'A session takes `yield*`, with the star, and never a plain `yield`.',
        flows.length > 0 ? addStar(node) : undefined,
      );
    return flows.length > 0 ? m.fork(flows, (flow) => runFlow(m, flow)) : m.unreached();
  }
  return delegateTo(m, value, node, `\`${spelling(node.argument!)}\``);
}

function evaluateLiteral(m: Machine, node: t.TaggedTemplateExpression): Value {
  const holes = node.quasi.expressions.map((hole) => toContent(m, evaluate(m, hole), hole));
  return makeTemplate(m, node, '', { literal: node.quasi }, holes);
}

function evaluateTagged(m: Machine, node: t.TaggedTemplateExpression): Value {
  return m.fork(evaluate(m, node.tag), (tag) => {
    if (tag === xmlTag) return evaluateLiteral(m, node);
    const strings = m.array(
      node.quasi,
      listOf(node.quasi.quasis.map(({ value }) => constant(value.cooked ?? value.raw))),
    );
    const values = evaluateList(m, node.quasi.expressions).map(({ value }) => value);
    return m.call([tag], UNDEFINED, listOf([strings, ...values]), node);
  });
}

function importMeta(m: Machine, at: t.Node): Value {
  const path = at.loc!.filename;
  const known = { url: pathToFileURL(path).href, filename: path, dirname: dirname(path) };
  const properties = new Map(Object.entries(known).map(([key, value]) => [key, constant(value)]));
  return [m.allocate(at, '', 'plain', { properties })];
}
