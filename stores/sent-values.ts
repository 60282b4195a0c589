// How the Redis script and the Postgres functions are given what a commit holds.
import { toLossless } from './lossless-text.js';

const FOREVER = 2 ** 50;

/** JSON has no infinity, and both servers want whole numbers. */
export function whole(number: number, most = FOREVER): number {
  return Math.max(-most, Math.min(Math.floor(number), most));
}

/** Adds the name and bytes of each put, then the name of each removal, and returns the number of puts. */
export function addWrites(values: (string | Buffer)[], writes: ReadonlyMap<string, Buffer | null>): number {
  const before = values.length;
  for (const [name, bytes] of writes) if (bytes) values.push(toLossless(name), bytes);
  const puts = (values.length - before) / 2;
  for (const [name, bytes] of writes) if (!bytes) values.push(toLossless(name));
  return puts;
}
