import type * as t from '@babel/types';
import { isIoPackage } from '../checks/replay.js';
import type { List, Opaque, Value } from '../domain/atoms.js';
import { listOf, manyOf } from '../domain/lists.js';
import { STRING } from '../domain/strings.js';
import { BOOLEAN, constant, NOTHING, NULL, NUMBER, opaque, redescribe, UNDEFINED, unionOf } from '../domain/values.js';
import { keyName } from '../source/syntax-tree.js';
import type { Machine } from './machine.js';

const primitives: Partial<Record<t.Node['type'], Value>> = {
  TSStringKeyword: STRING,
  TSTemplateLiteralType: STRING,
  TSNumberKeyword: NUMBER,
  TSBigIntKeyword: NUMBER,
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
  return type.type === 'TSTypeReference' ? keyName(type.typeName) : '';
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
      return type.operator === 'keyof' ? STRING : inner(type.typeAnnotation);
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
    case 'TSInterfaceDeclaration':
    case 'TSFunctionType':
    case 'TSMethodSignature':
      return typed();
    case 'TSEnumDeclaration':
      return m.data('enum');
    case 'TSTypeReference': {
      const name = nameOf(type);
      const declared = m.files.typeNamed(name, type);
      if (declared) return inner(declared);
      const client = source.origin.trust === 'foreign' ? m.files.packageOf(type) : undefined;
      if (client && isIoPackage(client.name))
        return opaque(m.origin(client.name, client.mayMakeXml ? 'foreign' : 'data'));
      if (wrappers.test(name)) return inner(typeArgument(type, 0));
      if (lists.test(name) || name === 'Record') return typed();
      if (name === 'Xml' && source.origin.trust === 'data') return m.unread(source.origin.name);
      return /^(Date|URL|Buffer|Uint8Array)$/.test(name) ? m.data(name) : untyped;
    }
    default:
      return primitives[type.type] ?? untyped;
  }
}

/** Annotations are believed where there is nothing better: about values that come from outside. */
export function annotated(m: Machine, value: Value, annotation: t.Node | null | undefined): Value {
  if (!annotation || !value.some((atom) => atom.kind === 'opaque')) return value;
  return redescribe(value, (atom) => {
    if (atom.kind !== 'opaque' || atom.origin.trust === 'unreached') return [atom];
    const typed = ofType(m, atom, annotation);
    return typed[0]?.kind === 'opaque' && typed.length === 1 && !typed[0].type && typed[0].origin === atom.origin
      ? [atom]
      : typed;
  });
}

function declaredMembers(m: Machine, type: t.Node | undefined, depth = 0): t.TSTypeElement[] {
  if (type?.type === 'TSTypeLiteral') return type.members;
  if (type?.type !== 'TSInterfaceDeclaration' || depth > MAX_ALIASES) return [];
  const parents = (type.extends ?? []).map(({ expression }) => m.files.typeNamed(keyName(expression), expression));
  return [...type.body.body, ...parents.flatMap((parent) => declaredMembers(m, parent, depth + 1))];
}

function elementType(type: t.Node | undefined): t.Node | undefined {
  if (type?.type === 'TSArrayType') return type.elementType;
  return type && lists.test(nameOf(type)) ? typeArgument(type, 0) : undefined;
}

export function isTypedList({ type }: Opaque): boolean {
  return type?.type === 'TSTupleType' || elementType(type) !== undefined;
}

export function itemsOfOpaque(m: Machine, source: Opaque): List {
  const { type } = source;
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
  const members = declaredMembers(m, type).filter((member) => {
    return (
      name === undefined || member.type === 'TSIndexSignature' || ('key' in member && keyName(member.key) === name)
    );
  });
  if (members.length > 0) {
    return unionOf(members, (member) => {
      const value = ofType(m, source, member.type === 'TSMethodSignature' ? member : member.typeAnnotation);
      return 'optional' in member && member.optional ? [...new Set([...value, ...UNDEFINED])] : value;
    });
  }
  const isLonger = name !== undefined && name !== 'default' && path.split('.').length <= MAX_PATH;
  return opaque(origin, isLonger ? `${path}.${name}` : path);
}

/** What an outside function is declared to give, if it is declared. */
export function declaredResult(m: Machine, callee: Opaque): Value | undefined {
  const { type } = callee;
  if (type?.type !== 'TSFunctionType' && type?.type !== 'TSMethodSignature') return undefined;
  return ofType(m, callee, type.typeAnnotation);
}

/** Whether an outside value has a member, by its type. TypeScript takes `in` to tell the members of a union apart. */
export function declaresMember(m: Machine, { type }: Opaque, name: string): Value {
  const members = declaredMembers(m, type);
  if (members.length === 0 || members.some((member) => member.type === 'TSIndexSignature')) return BOOLEAN;
  const member = members.find((each) => 'key' in each && keyName(each.key) === name);
  return member && 'optional' in member && member.optional ? BOOLEAN : constant(member !== undefined);
}
