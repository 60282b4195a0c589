import { PlugException } from '../exceptions.js';

const references = new WeakMap<object, LiveReference>();

declare const isLive: unique symbol;

/** What `live` gives. It is good for nothing but plugging. */
export interface Live {
  readonly [isLive]: true;
}

export interface LiveReference {
  readonly name: string;
  readonly args: readonly unknown[];
}

/**
 * A value to plug that belongs to the request. Each time the page is sent it becomes `res.locals[name]`, called with
 * `args` if that is a function, and is escaped like any plugged text.
 *
 * @example xml`<h1>${live('t', 'address.title')}</h1>`
 */
export function live(name: string, ...args: unknown[]): Live {
  if (typeof name !== 'string' || name === '') {
    throw new PlugException("live takes the name of a member of res.locals, as in live('cspNonce')");
  }
  // A function, since documents already carry those unread to the time of writing.
  const value = () => refuseText(name);
  Object.defineProperty(value, Symbol.toPrimitive, { value });
  references.set(value, { name, args });
  return value as unknown as Live;
}

export function liveReferenceOf(value: unknown): LiveReference | undefined {
  return typeof value === 'function' ? references.get(value) : undefined;
}

function refuseText(name: string): never {
  throw new PlugException(`live(${JSON.stringify(name)}) has no value until a page is sent. Plug it as it is`);
}
