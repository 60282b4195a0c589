import { isError } from './errors.js';

/** The shortest way from `root` to `target`, as in `.orders[2].socket`. A Map's keys are data, so they are left out. */
export function pathTo(root: unknown, target: unknown): string {
  const paths = new Map<unknown, string>([[root, '']]);
  for (const [value, path] of paths) {
    if (value === target) return path;
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) continue;
    for (const [step, child] of childrenOf(value)) if (!paths.has(child)) paths.set(child, path + step);
  }
  return '';
}

function* childrenOf(value: object): Iterable<[string, unknown]> {
  let position = 0;
  if (value instanceof Map) {
    for (const [key, item] of value) {
      yield [`.keys()[${position}]`, key];
      yield [`.values()[${position++}]`, item];
    }
  }
  if (value instanceof Set) for (const item of value) yield [`.values()[${position++}]`, item];
  if (isError(value)) yield ['.cause', value.cause];
  if (value instanceof AggregateError) yield ['.errors', value.errors];
  for (const [key, item] of Object.entries(value)) yield [Array.isArray(value) ? `[${key}]` : stepTo(key), item];
}

/** A key that is no identifier is probably a visitor's text, such as an address, and stays out of messages. */
export function stepTo(key: string): string {
  return /^[A-Za-z_$][\w$]{0,63}$/.test(key) ? `.${key}` : '[…]';
}
