import { types } from 'node:util';
import { isObject } from '../../../codec/plain.js';
import { Session } from '../../authoring/session.js';
import { internalsOf } from './reflection.js';

/** A variable and the members that follow it in the source, as in `order.address.city`. */
export type Mention = [variable: string, ...members: string[]];

/** The name of a place where code keeps what it works out when it is first asked. */
export const CACHE = /cache|memo(?!r)/i;

const NAME = String.raw`[\p{ID_Start}_$][\p{ID_Continue}$]*`;
const MENTION = new RegExp(String.raw`(?<![\p{ID_Continue}$#]|[^.]\.)${NAME}(?:\??\.#?${NAME})*`, 'gu');

export function sourceOf(code: object): string {
  return Function.prototype.toString.call(code);
}

/** Words in strings and comments are among them, and do no harm unless a captured variable has that name. */
export function mentionsIn(source: string): Mention[] {
  return [...new Set(source.match(MENTION))].map((text) => text.split(/\??\./) as Mention);
}

export interface Captures {
  /** The same for all the functions of one file. */
  script: string | undefined;
  /** The outer variables that the code uses, by the way that it writes them. */
  values: Map<string, unknown>;
}

/** What a function or a class sees of outer variables, as they are now. V8 hides `this`, so it is taken for `session`. */
export function capturesOf(code: object, session?: object): Captures {
  const internals = internalsOf(code);
  const script = (internals['[[FunctionLocation]]'] as { scriptId: string } | undefined)?.scriptId;
  const values = new Map<string, unknown>();
  if (internals['[[TargetFunction]]']) {
    values.set('its bound function', internals['[[TargetFunction]]']);
    values.set('its bound this', internals['[[BoundThis]]']);
    values.set('its bound arguments', internals['[[BoundArgs]]']);
  }
  const scopes = Array.from((internals['[[Scopes]]'] ?? []) as ArrayLike<{ description: string; object: object }>);
  for (const [variable, ...members] of mentionsIn(sourceOf(code))) {
    if (variable === 'this' && session) {
      if (members[0] === 'context') values.set('this.context', Reflect.get(session, 'context'));
      else if (!isOurs(members[0])) values.set(...follow(variable, session, members));
    }
    const scope = scopes.find(({ description, object }) => description !== 'Global' && Object.hasOwn(object, variable));
    if (scope) values.set(...follow(variable, Reflect.get(scope.object, variable), members));
  }
  return { script, values };
}

function isOurs(member: string | undefined): boolean {
  return member !== undefined && (member === '#host' || member in Session.prototype);
}

/** Goes as far as fields lead. A method or a getter may use any part of its object. */
function follow(name: string, value: unknown, [member, ...rest]: string[]): [string, unknown] {
  if (
    member === undefined ||
    member.startsWith('#') ||
    !(isObject(value) || typeof value === 'function') ||
    types.isProxy(value)
  )
    return [name, value];
  // Compilers turn an imported name into a getter of its module.
  if (isModule(value)) return follow(member, exportOf(value, member), rest);
  const field = Object.getOwnPropertyDescriptor(value, member);
  const isData = field ? 'value' in field && typeof field.value !== 'function' : !(member in value);
  return isData ? follow(`${name}.${member}`, field?.value, rest) : [name, value];
}

function exportOf(module: object, name: string): unknown {
  try {
    return Reflect.get(module, name);
  } catch {
    // It is not initialised yet, or loads something that is not installed.
    return undefined;
  }
}

function isModule(value: object): boolean {
  return Object.hasOwn(value, '__esModule') || Reflect.get(value, Symbol.toStringTag) === 'Module';
}

/** Its own enumerable fields that hold a value. Reading them runs no code. */
export function dataFieldsOf(holder: object): Map<string, unknown> {
  const fields = new Map<string, unknown>();
  for (const key of Object.keys(holder)) {
    const field = Object.getOwnPropertyDescriptor(holder, key)!;
    if ('value' in field) fields.set(key, field.value);
  }
  return fields;
}

/** A class and its bases, or a function alone. */
export function withBases(code: object): object[] {
  const base: unknown = Object.getPrototypeOf(code);
  return typeof base === 'function' && base.name ? [code, ...withBases(base)] : [code];
}
