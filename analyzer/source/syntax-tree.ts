import type * as t from '@babel/types';

const notChildren = new Set(['loc', 'extra', 'typeAnnotation', 'returnType', 'typeParameters']);

function isNode(value: unknown): value is t.Node {
  return typeof value === 'object' && value !== null && 'type' in value;
}

/** Visits `root` and all below it but types. A visitor that returns false skips a node's children. */
export function walk(root: t.Node, visit: (node: t.Node) => boolean | void): void {
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (visit(node) === false) continue;
    for (const key in node) {
      const child = node[key as keyof t.Node] as unknown;
      if (typeof child !== 'object' || notChildren.has(key)) continue;
      if (isNode(child)) pending.push(child);
      else if (Array.isArray(child)) for (const item of child) if (isNode(item)) pending.push(item);
    }
  }
}

export function contains(root: t.Node, test: (node: t.Node) => boolean): boolean {
  let found = false;
  walk(root, (node) => !(found ||= test(node)));
  return found;
}

/** Works something out once for each node. */
export function perNode<T, N extends t.Node = t.Node>(compute: (node: N) => T): (node: N) => T {
  const known = new WeakMap<t.Node, T>();
  return (node) => {
    let value = known.get(node);
    if (value === undefined && !known.has(node)) known.set(node, (value = compute(node)));
    return value!;
  };
}

export function isFunction(node: t.Node): node is t.Function {
  return /^(Function(Declaration|Expression)|ArrowFunctionExpression|(Object|Class|ClassPrivate)Method)$/.test(
    node.type,
  );
}

/** Every name that a function mentions: a superset of the variables that it captures. */
export const mentionedNames = perNode((root) => {
  const names = new Set<string>();
  walk(root, (node) => {
    if (node.type === 'Identifier') names.add(node.name);
    else if (node.type === 'ThisExpression' || node.type === 'Super') names.add('this');
  });
  return names;
});

/** The `var`s of a function body or a program. */
export const hoistedNames = perNode((root) => {
  const names = new Set<string>();
  walk(root, (node) => {
    if (node.type === 'VariableDeclaration' && node.kind === 'var')
      declaredNames(node).forEach((name) => names.add(name));
    return !isFunction(node) && !node.type.endsWith('Expression');
  });
  return [...names];
});

export function boundNames(pattern: t.Node | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap((part) => boundNames(part.type === 'RestElement' ? part : part.value));
    case 'ArrayPattern':
      return pattern.elements.flatMap(boundNames);
    case 'AssignmentPattern':
      return boundNames(pattern.left);
    case 'RestElement':
      return boundNames(pattern.argument);
    case 'TSParameterProperty':
      return boundNames(pattern.parameter);
    default:
      return [];
  }
}

/** The declaration inside an `export`, or the statement itself. */
export function unexported(statement: t.Node): t.Node {
  const exported = statement.type === 'ExportNamedDeclaration' || statement.type === 'ExportDefaultDeclaration';
  return (exported && statement.declaration) || statement;
}

export const declaredNames = perNode((statement): string[] => {
  const node = unexported(statement);
  if ('declare' in node && node.declare) return [];
  switch (node.type) {
    case 'VariableDeclaration':
      return node.declarations.flatMap(({ id }) => boundNames(id));
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
    case 'TSEnumDeclaration':
    case 'TSImportEqualsDeclaration':
    case 'TSModuleDeclaration':
      return boundNames(node.id ?? null);
    default:
      return [];
  }
});

const wrappers = new Set([
  'TSAsExpression',
  'TSSatisfiesExpression',
  'TSNonNullExpression',
  'TSInstantiationExpression',
  'TSTypeAssertion',
]);

/** The expression under TypeScript's wrappers, which do nothing at run time. */
export function unwrapped(node: t.Node): t.Node {
  return wrappers.has(node.type) ? unwrapped((node as t.TSAsExpression).expression) : node;
}

/** The name of a key that is not computed. */
export function keyName(key: t.Node): string {
  if (key.type === 'Identifier') return key.name;
  if (key.type === 'PrivateName') return `#${key.id.name}`;
  return key.type === 'StringLiteral' || key.type === 'NumericLiteral' ? String(key.value) : '';
}

export function isMember(node: t.Node): node is t.MemberExpression | t.OptionalMemberExpression {
  return node.type === 'MemberExpression' || node.type === 'OptionalMemberExpression';
}

export function isCall(node: t.Node): node is t.CallExpression | t.OptionalCallExpression {
  return node.type === 'CallExpression' || node.type === 'OptionalCallExpression';
}

/** Where to point at a call: at the method's name, since a chain of calls may start many lines above. */
export function focus(node: t.Node): t.Node {
  return isCall(node) && isMember(node.callee) ? node.callee.property : node;
}

/** A short spelling of a variable or a path of properties, for messages. */
export function spelling(node: t.Node): string {
  const inner = unwrapped(node);
  if (inner.type === 'ThisExpression') return 'this';
  if (isCall(inner) || inner.type === 'NewExpression') return `${spelling(inner.callee)}(…)`;
  if (isMember(inner)) return spelling(inner.object) + (inner.computed ? '[…]' : `.${keyName(inner.property)}`);
  return keyName(inner) || '…';
}

export function isWithin(inner: t.Node, outer: t.Node): boolean {
  return inner.start! >= outer.start! && inner.end! <= outer.end! && inner.loc!.filename === outer.loc!.filename;
}

export function decoratorsOf(node: t.Node): t.Decorator[] {
  const own = 'decorators' in node ? (node.decorators ?? []) : [];
  return node.type === 'TSParameterProperty' ? [...own, ...decoratorsOf(node.parameter)] : own;
}

export function isDecorated(node: t.Node): boolean {
  return decoratorsOf(node).length > 0;
}

/** Whether the types in a declaration refer to one of these names. */
export function mentionsType(root: t.Node, names: RegExp): boolean {
  return contains(root, (node) => {
    if (node.type === 'TSTypeReference' && names.test(keyName(node.typeName))) return true;
    const { typeAnnotation, typeParameters } = node as Partial<Record<'typeAnnotation' | 'typeParameters', t.Node>>;
    return [typeAnnotation, typeParameters].some((type) => type && mentionsType(type, names));
  });
}
