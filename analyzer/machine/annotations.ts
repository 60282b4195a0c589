import type * as t from '@babel/types';
import { isIoPackage } from '../checks/replay.js';
import { plain } from '../domain/aging.js';
import type { List, Opaque, Value } from '../domain/atoms.js';
import { itemsOf, listOf, manyOf } from '../domain/lists.js';
import type { Cell } from '../domain/store.js';
import { namesAnId, STRING, text, TOKEN } from '../domain/strings.js';
import {
  BIGINT,
  BOOLEAN,
  constant,
  isNullish,
  NOTHING,
  NULL,
  NUMBER,
  opaque,
  redescribe,
  UNDEFINED,
  union,
  unionOf,
} from '../domain/values.js';
import { keyName } from '../source/syntax-tree.js';
import type { Machine } from './machine.js';

const primitives: Partial<Record<t.Node['type'], Value>> = {
  TSStringKeyword: STRING,
  TSTemplateLiteralType: STRING,
  TSNumberKeyword: NUMBER,
  TSBigIntKeyword: BIGINT,
  TSBooleanKeyword: BOOLEAN,
  TSNullKeyword: NULL,
  TSUndefinedKeyword: UNDEFINED,
  TSVoidKeyword: UNDEFINED,
  TSNeverKeyword: NOTHING,
};
/** Types whose first argument says all that matters here. */
const wrappers = /^(Promise|PromiseLike|Awaited|Readonly|Required|NonNullable|Flow|Pick|Omit)$/;
const lists = /^(Readonly)?(Array|Set)$|^Iterable$/;
const MAX_PATH = 3;
const MAX_ALIASES = 10;

function typeArgument(type: t.Node, index: number): t.Node | undefined {
  return type.type === 'TSTypeReference' ? type.typeParameters?.params[index] : undefined;
}

function nameOf(type: t.Node): string {
  if (type.type !== 'TSTypeReference') return '';
  return keyName(type.typeName.type === 'TSQualifiedName' ? type.typeName.right : type.typeName);
}

/** The cell of the constant that `typeof NAME` speaks of. */
function cellOfQuery(m: Machine, type: t.Node): Cell | undefined {
  if (type.type === 'TSParenthesizedType') return cellOfQuery(m, type.typeAnnotation);
  const value = type.type === 'TSTypeQuery' ? m.topLevel(keyName(type.exprName), type) : NOTHING;
  return value.length === 1 && value[0]!.kind === 'object' ? m.cell(value[0].address) : undefined;
}

function keysOfType(m: Machine, source: Opaque, type: t.Node): Value {
  const [named] = ofType(m, { ...source, origin: { ...source.origin, isStored: true, atoms: new Map() } }, type);
  const declared = named?.kind === 'opaque' ? declaredMembers(m, named.type).map(({ name }) => name) : [];
  const names = [...(cellOfQuery(m, type)?.properties?.keys() ?? declared)];
  return names.length === 0 || names.includes(undefined) ? STRING : unionOf(names, constant);
}

/** `(typeof NAMES)[number]` */
function itemsOfType(m: Machine, type: t.Node): Value | undefined {
  const items = itemsOf(cellOfQuery(m, type)?.items ?? []);
  return items.length > 0 && items.every((atom) => atom.kind === 'constant') ? plain(items) : undefined;
}

/** What `source`, whose code is not read, must be if it has this type. */
function ofType(m: Machine, source: Opaque, type: t.Node | null | undefined, depth = 0): Value {
  const untyped = opaque(source.origin, source.path);
  if (!type || depth > MAX_ALIASES) return untyped;
  const inner = (next: t.Node | null | undefined) => ofType(m, source, next, depth + 1);
  const typed = () => opaque(source.origin, source.path, type);
  switch (type.type) {
    case 'TSTypeAnnotation':
    case 'TSParenthesizedType':
    case 'TSTypeAliasDeclaration':
      return inner(type.typeAnnotation);
    case 'TSTypeOperator':
      return type.operator === 'keyof' ? keysOfType(m, source, type.typeAnnotation) : inner(type.typeAnnotation);
    case 'TSIndexedAccessType':
      return itemsOfType(m, type.objectType) ?? untyped;
    case 'TSImportType':
      return type.qualifier && keyName(type.qualifier) === 'Xml' ? m.unread(source.origin.name) : untyped;
    case 'TSUnionType':
      return unionOf(type.types, inner);
    case 'TSLiteralType':
      return 'value' in type.literal
        ? constant(type.literal.value)
        : type.literal.type === 'TemplateLiteral'
          ? STRING
          : NUMBER;
    case 'TSArrayType':
    case 'TSTupleType':
    case 'TSTypeLiteral':
    case 'TSIntersectionType':
    case 'TSFunctionType':
    case 'TSMethodSignature':
    case 'TSDeclareMethod':
    case 'ClassMethod':
      return typed();
    case 'TSInterfaceDeclaration':
    case 'ClassDeclaration':
      return (source.origin.isStored ? undefined : m.provide(type)) ?? typed();
    case 'TSEnumDeclaration':
      return unionOf(type.members, ({ initializer }) =>
        initializer?.type === 'StringLiteral' ? constant(initializer.value) : NUMBER,
      );
    case 'TSTypeReference': {
      const name = nameOf(type);
      const declared = m.files.typeNamed(name, type);
      if (declared) return inner(declared);
      const client = source.origin.isStored ? undefined : m.files.packageOf(type);
      if (client && isIoPackage(client.name))
        return opaque(m.origin(client.name, client.mayMakeXml ? 'foreign' : 'data'));
      if (wrappers.test(name)) return inner(typeArgument(type, 0));
      if (lists.test(name) || name === 'Record') return typed();
      if (name === 'Xml') return m.unread(source.origin.name);
      return /^(Date|URL|Buffer|Uint8Array)$/.test(name) ? m.data(name) : untyped;
    }
    default:
      return primitives[type.type] ?? untyped;
  }
}

/** Annotations are believed where there is nothing better: about values that come from outside, and any text. */
export function annotated(m: Machine, value: Value, annotation: t.Node | null | undefined): Value {
  if (!annotation || !value.some((atom) => atom.kind === 'opaque' || atom === STRING[0])) return value;
  return redescribe(value, (atom) => {
    if (atom === STRING[0]) return literalsOf(m, annotation) ?? STRING;
    if (atom.kind !== 'opaque' || atom.origin.trust === 'unreached') return [atom];
    if (atom.origin.passesOn || (atom.call && nameOf(inside(annotation)).startsWith('Promise'))) return [atom];
    const typed = ofType(m, atom, annotation);
    const [first] = typed;
    return first?.kind === 'opaque' && typed.length === 1 && !first.type && first.origin === atom.origin
      ? [atom]
      : typed;
  });
}

function inside(annotation: t.Node): t.Node {
  return annotation.type === 'TSTypeAnnotation' ? annotation.typeAnnotation : annotation;
}

/** The strings of a type such as `'left' | 'right' | null`. */
function literalsOf(m: Machine, annotation: t.Node): Value | undefined {
  if (inside(annotation).type === 'TSStringKeyword') return undefined;
  const [source] = opaque({ name: 'text', trust: 'data', atoms: new Map(), isStored: true }) as [Opaque];
  const typed = ofType(m, source, annotation).filter((atom) => !isNullish(atom));
  return typed.length > 0 && typed.every((atom) => atom.kind === 'constant' && typeof atom.value === 'string')
    ? typed
    : undefined;
}

/** A member of a declared type. One with no name is an index signature. */
interface Member {
  readonly name: string | undefined;
  readonly type: t.Node | null | undefined;
  readonly isOptional: boolean;
}

function asMembers(node: t.Node): Member[] {
  if (node.type === 'TSIndexSignature') return [{ name: undefined, type: node.typeAnnotation, isOptional: false }];
  if (node.type === 'ClassMethod' && node.kind === 'constructor')
    return node.params.flatMap((parameter) =>
      parameter.type === 'TSParameterProperty' ? asMembers(parameter.parameter) : [],
    );
  const key = 'key' in node ? node.key : node;
  const isMethod = /Method/.test(node.type);
  const result = 'returnType' in node ? node.returnType : 'typeAnnotation' in node ? node.typeAnnotation : undefined;
  const type = isMethod && !('kind' in node && node.kind === 'get') ? node : result;
  return [{ name: keyName(key), type, isOptional: 'optional' in node && !!node.optional }];
}

function declaredMembers(m: Machine, type: t.Node | null | undefined, depth = 0): Member[] {
  if (!type || depth > MAX_ALIASES) return [];
  const of = (inner: t.Node | null | undefined) => declaredMembers(m, inner, depth + 1);
  switch (type.type) {
    case 'TSTypeLiteral':
      return type.members.flatMap(asMembers);
    case 'TSInterfaceDeclaration':
      return [
        ...type.body.body.flatMap(asMembers),
        ...(type.extends ?? []).flatMap(({ expression }) => of(expression)),
      ];
    case 'ClassDeclaration':
      return [...type.body.body.flatMap(asMembers), ...of(type.superClass)];
    case 'TSIntersectionType':
      return type.types.flatMap(of);
    case 'TSTypeAliasDeclaration':
    case 'TSParenthesizedType':
      return of(type.typeAnnotation);
    case 'TSTypeReference':
      return of(type.typeName);
    default:
      return type.type === 'Identifier' ? of(m.files.typeNamed(type.name, type)) : [];
  }
}

function elementType(type: t.Node | undefined): t.Node | undefined {
  if (type?.type === 'TSArrayType') return type.elementType;
  return type && lists.test(nameOf(type)) ? typeArgument(type, 0) : undefined;
}

export function isTypedList({ type }: Opaque): boolean {
  return type?.type === 'TSTupleType' || elementType(type) !== undefined;
}

export function itemsOfOpaque(m: Machine, source: Opaque): List {
  const { type, origin } = source;
  if (origin.passesOn) return manyOf(origin.passesOn.value);
  const isPlainTuple =
    type?.type === 'TSTupleType' && type.elementTypes.every((part) => !/Rest|Optional|Named/.test(part.type));
  if (isPlainTuple) return listOf(type.elementTypes.map((part) => ofType(m, source, part)));
  return manyOf(ofType(m, source, elementType(type)));
}

/** A property of an outside value. No `name` means any of them. */
export function memberOfOpaque(m: Machine, source: Opaque, name: string | undefined): Value {
  const { origin, path, type } = source;
  if (name === 'length' && origin.trust !== 'unreached') return NUMBER;
  if (type && nameOf(type) === 'Record') return ofType(m, source, typeArgument(type, 1));
  if (isTypedList(source) && !/^\D/.test(name ?? ''))
    return unionOf(itemsOfOpaque(m, source), (segment) => segment.value);
  const isId = name !== undefined && origin.name !== 'request' && namesAnId(`.${name}`);
  const members = declaredMembers(m, type).filter((member) => name === undefined || (member.name ?? name) === name);
  if (members.length > 0) {
    const value = unionOf(members, (member) =>
      union(ofType(m, source, member.type), member.isOptional ? UNDEFINED : NOTHING),
    );
    return isId ? unionOf(value, (atom) => (atom === STRING[0] ? text(TOKEN) : [atom])) : value;
  }
  // A path is kept short, but shows whether it ends in an id.
  const stem = namesAnId(path) ? path.slice(0, path.lastIndexOf('.')) : path;
  const isLonger = name !== undefined && name !== 'default' && (isId || stem.split('.').length <= MAX_PATH);
  return opaque(origin, isLonger ? `${stem}.${name}` : stem);
}

/** What an outside function is declared to give, if it is declared. */
export function declaredResult(m: Machine, callee: Opaque, site: t.Node): Value | undefined {
  const { type } = callee;
  const isSignature = type?.type === 'TSFunctionType' || type?.type === 'TSMethodSignature';
  if (!isSignature && type?.type !== 'ClassMethod' && type?.type !== 'TSDeclareMethod') return undefined;
  const annotation = isSignature ? type.typeAnnotation : type.returnType;
  const result = ofType(m, callee, annotation);
  if (isSignature || !type.async) {
    if (!annotation || nameOf(inside(annotation)) !== 'Promise') return result;
  }
  m.replay.promise(site);
  return m.promise(site, result);
}

/** Whether an outside value has a member, by its type. TypeScript takes `in` to tell the members of a union apart. */
export function declaresMember(m: Machine, { type }: Opaque, name: string): Value {
  const members = declaredMembers(m, type);
  const member = members.find((each) => (each.name ?? name) === name);
  return members.length === 0 || member?.isOptional || (member && !member.name)
    ? BOOLEAN
    : constant(member !== undefined);
}
