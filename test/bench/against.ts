import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compareDialogues } from './measuring.js';

/** The dialogue of `Xml` pages, here and in the checkout that BENCH_AGAINST names. */
export async function benchAgainst() {
  const checkout = process.env.BENCH_AGAINST;
  if (!checkout) return [{ skipped: 'set BENCH_AGAINST to the folder of another checkout' }];
  const theirs = pathToFileURL(resolve(checkout, 'test/bench/contenders/jwig.ts'));
  // Two processes of one program differ too, which shows how much of a difference means nothing.
  const names = ['the other checkout', 'this one', 'the other again', 'this one again'];
  const results = await compareDialogues(
    [theirs, 'jwig', theirs, 'jwig'].map((program) => ({ program })),
    6,
  );
  return results.map(({ cpu, ratio }, index) => ({ contender: names[index], 'CPU µs': cpu, ratio }));
}
