import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compareDialogues } from './comparing.js';

/** The dialogue of `Xml` pages, here and in the checkout that BENCH_AGAINST names. */
export async function benchAgainst() {
  const checkout = process.env.BENCH_AGAINST;
  if (!checkout) return [{ skipped: 'set BENCH_AGAINST to the folder of another checkout' }];
  const theirs = pathToFileURL(resolve(checkout, 'test/bench/contenders/jwig.ts'));
  // Two processes of one program differ too, which shows how much of a difference means nothing.
  return compareDialogues([
    { name: 'the other checkout', program: theirs, isFloor: true },
    { name: 'this one', program: 'jwig' },
    { name: 'the other again', program: theirs, env: { COPY: '2' } },
    { name: 'this one again', program: 'jwig', env: { COPY: '2' } },
  ]);
}
