/** Whether JSON gives the value back exactly, down to which objects are one and the same. */
export function survivesJson(value: unknown, apart?: { has(value: object): boolean }, seen?: Set<object>): boolean {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return true;
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== 'object' || apart?.has(value)) return false;

  seen ??= new Set();
  if (seen.has(value)) return false;
  seen.add(value);

  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Array.prototype) {
    // Unlike every(), this loop meets the holes of a sparse array.
    for (const item of value as unknown[]) if (!survivesJson(item, apart, seen)) return false;
    return extraFieldsOf(value as unknown[]).length === 0;
  }
  if (prototype !== Object.prototype || hasSymbolKeys(value)) return false;
  for (const key in value) if (!survivesJson((value as Record<string, unknown>)[key], apart, seen)) return false;
  return true;
}

const deepestExtra = 4;

/** The data that an array holds under names. Anything else there, such as a method, is left out. */
export function extraFieldsOf(array: unknown[]): [string, unknown][] {
  // Far quicker than asking for the keys.
  if (Object.values(array).length <= array.length) return [];
  return Object.entries(array).filter(([key, value]) => !/^\d+$/.test(key) && isData(value, deepestExtra));
}

function isData(value: unknown, depth: number): boolean {
  if (typeof value === 'function' || typeof value === 'symbol') return false;
  if (typeof value !== 'object' || value === null || value instanceof Date) return true;
  const isPlain = className(value) === 'Array' || (isPlainObject(value) && !hasSymbolKeys(value));
  return isPlain && depth > 0 && Object.values(value).every((item) => isData(item, depth - 1));
}

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

export function hasSymbolKeys(value: object): boolean {
  return Object.getOwnPropertySymbols(value).some((key) => Object.prototype.propertyIsEnumerable.call(value, key));
}

/** By name and not by identity, because test runners and `node:vm` have built-in classes of their own. */
export function className(value: object): string | undefined {
  return (Object.getPrototypeOf(value) as { constructor?: { name?: string } } | null)?.constructor?.name;
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}
