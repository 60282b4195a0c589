import type { Store } from '../lib/store.js';

export type Checks = Record<string, (store: Store) => Promise<void>>;

/** Strings that an encoding, a key, a path or a plain object is apt to spoil or confuse. */
export const AWKWARD_TEXTS = [
  ...['', ' ', 'a', 'A', 'a b', 'a:b', 'a%3Ab', '0', 'false', '!', '*', '../a', '__proto__', 'constructor'],
  ...['{', '}', '{}', '{a}', '"\\', '\r\n', '\0', '\0"a"', '\ufeffa', '\u2028', '\ufffd', '\ud800', '\udc00'],
  ...['\u00e5', 'a\u030a', '日本語 🦆', 'long'.repeat(100)],
];

export const ALL_BYTES = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));

export function numbered(prefix: string, count: number): string[] {
  return Array.from({ length: count }, (_, number) => `${prefix}${number}`);
}
