import { types } from 'node:util';
import * as exceptions from '../exceptions.js';

export type Entries = [string, unknown][];

const knownErrors = new Map<string, new (...args: never[]) => Error>(
  Object.entries({
    Error,
    AggregateError,
    EvalError,
    RangeError,
    ReferenceError,
    SyntaxError,
    TypeError,
    URIError,
    ...exceptions,
  }),
);
const namesByPrototype = new Map<unknown, string>([...knownErrors].map(([name, known]) => [known.prototype, name]));

export function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}

/** The nearest class of the error that every node has. */
export function knownErrorName(error: Error): string {
  for (let prototype: unknown = error; prototype; prototype = Object.getPrototypeOf(prototype)) {
    const name = namesByPrototype.get(prototype);
    if (name) return name;
  }
  return 'Error';
}

export function instantiateError(name: string): Error {
  return Reflect.construct<[], Error>(Error, [], knownErrors.get(name) ?? Error);
}

export function isKnownPrototype(prototype: unknown): boolean {
  return namesByPrototype.has(prototype);
}

/** The fields that are kept whatever their names: a code, and the simple values of a built-in error or one of ours. */
export function errorFields(error: Error): Entries {
  const known = isKnownPrototype(Object.getPrototypeOf(error));
  const fields = known ? Object.entries(error).filter(([key, value]) => key !== 'code' && isSimple(value)) : [];
  const { code } = error as { code?: unknown };
  return code === undefined ? fields : [...fields, ['code', code]];
}

/** The standard parts of an error that are not among `fields`. */
export function errorParts(error: Error, fields: Entries): Entries {
  const parts: Entries = [
    ['name', error.name],
    ['message', error.message],
    ['stack', error.stack],
  ];
  if ('cause' in error) parts.push(['cause', error.cause]);
  if (error instanceof AggregateError) parts.push(['errors', error.errors]);
  return parts.filter(([part]) => !fields.some(([key]) => key === part));
}

export function isSimple(value: unknown): boolean {
  return value === null || !['object', 'function', 'symbol'].includes(typeof value);
}
