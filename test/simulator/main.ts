import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { mends } from './runner/mutations.js';
import { simulate, sumOfCounts, worldsOf } from './runner/simulate.js';

const examplesPerCheck = 4;

const { values } = parseArgs({
  options: {
    dialogues: { type: 'string', default: '100000' },
    seed: { type: 'string', default: '1' },
    workers: { type: 'string', default: String(Math.min(2, availableParallelism())) },
    faults: { type: 'string' },
    world: { type: 'string' },
    thread: { type: 'string' },
    without: { type: 'string' },
  },
});
const [dialogues, seed, workers] = [values.dialogues, values.seed, values.workers].map(Number);
if (![dialogues, seed, workers].every(Number.isInteger) || dialogues < 1 || workers < 1) {
  throw new Error('--dialogues and --workers take a whole number above 0, and --seed a whole number.');
}
if (values.without !== undefined && !Object.hasOwn(mends, values.without)) {
  throw new Error(`--without takes one of ${Object.keys(mends).join(', ')}.`);
}
if (values.thread !== undefined && values.world === undefined) throw new Error('--thread needs --world.');

const began = performance.now();
const { results, cpuSeconds } = await simulate({
  worlds: values.world === undefined ? worldsOf(seed, dialogues, values.faults) : [values.world],
  workers,
  mutations: mends[values.without]?.mutations,
  traces: values.world !== undefined,
});
if (values.world === undefined) printCounts();
else printTrace();
printViolations();

function printTrace(): void {
  const concerns = (line: string) => !values.thread || line.includes(values.thread) || /^\{| \* /.test(line);
  console.log(results[0].lines.filter(concerns).join('\n'));
  console.log(`Digest: ${results[0].digest}`);
}

function printCounts(): void {
  for (const [name, count] of Object.entries(sumOfCounts(results)).sort())
    console.log(`${String(count).padStart(9)}  ${name}`);
  const total = results.reduce((sum, result) => sum + result.dialogues, 0);
  const took = `${((performance.now() - began) / 1000).toFixed()} s (${cpuSeconds.toFixed()} s of CPU)`;
  console.log(`\n${total} dialogues in ${results.length} worlds, seed ${seed}, in ${took}.`);
}

function printViolations(): void {
  const violations = results.flatMap(({ seed, violations }) => violations.map((violation) => ({ seed, ...violation })));
  for (const name of new Set(violations.map(({ check }) => check))) {
    const own = violations.filter(({ check }) => check === name);
    console.log(`\n${name}: ${own.length}`);
    const firstOfEachWorld = own.filter(({ seed }, position) => own[position - 1]?.seed !== seed);
    for (const { seed, thread, message } of firstOfEachWorld.slice(0, examplesPerCheck)) {
      console.log(`  --world ${seed}${thread ? ` --thread=${thread}` : ''}  ${message}`);
    }
  }
  console.log(`\nViolations: ${violations.length}.`);
  process.exitCode = violations.length > 0 ? 1 : 0;
}
