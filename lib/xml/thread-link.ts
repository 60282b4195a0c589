/** A function with a truthy static under this key is a thread class. Any other plugged function is a code gap. */
export const threadClassBrand: unique symbol = Symbol('jwig.threadClass');

export interface ThreadLink {
  readonly name: string;
  readonly [threadClassBrand]: unknown;
}

export function isThreadClass(value: unknown): value is ThreadLink {
  return typeof value === 'function' && Boolean((value as Partial<ThreadLink>)[threadClassBrand]);
}
