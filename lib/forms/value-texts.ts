import type { Control } from './description.js';

const isoLengths: Record<string, number> = { date: 10, month: 7, 'datetime-local': 16 };

/** What a browser would send for these controls if they held `value`. */
export function textsFor(value: unknown, controls: readonly Control[]): string[] {
  const [first] = controls;
  if (Array.isArray(value)) return value.flatMap((item) => textsFor(item, controls));
  if (typeof value === 'boolean' && first?.type === 'checkbox') return value ? [first.value ?? 'on'] : [];
  if (value instanceof Date) return [value.toISOString().slice(0, isoLengths[first?.type ?? ''])];
  const isPlain =
    typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint';
  return isPlain ? [String(value)] : [];
}
