import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { connection } from './client.js';
import { clients, measure, median, medians, pairedRatio, round, startBench } from './measuring.js';

async function otherRequests() {
  const bench = await startBench();
  try {
    const node = await bench.start('host');
    const connections = Array.from({ length: clients }, () => connection(node.port));
    const ask = (app) =>
      measure(bench, [node], (timed) =>
        Promise.all(
          connections.map(async ({ request }) => {
            for (let count = 0; count < 50; count++) {
              await timed(async () => assert.equal((await request(`/api/hello?${app}`)).body, 'hello'));
            }
          }),
        ),
      );
    // Many short rounds, in changing order, since the difference is smaller than the machine's drift.
    const samples = [[], []];
    for (let turn = 0; turn < 220; turn++) {
      for (const app of [turn % 2, 1 - (turn % 2)]) samples[app].push(await ask(app));
    }
    for (const each of connections) each.close();
    const [without, withJwig] = samples.map((each) => each.slice(20));
    const detail = [without, withJwig].map((each) => round(medians(each).cpu, 1)).join(' → ');
    return {
      what: 'a request that is not ours, CPU',
      figure: pairedRatio(withJwig, without, 'cpu', 3),
      target: 1.02,
      detail: `${detail} µs`,
    };
  } finally {
    await bench.stop();
  }
}

/** Of the built package, which a module inside the checkout can import by its own name. */
function importing() {
  execFileSync('npm', ['run', '--silent', 'build']);
  const millisecondsOf = (name) => {
    const program = `const began = performance.now(); await import('${name}'); console.log(performance.now() - began);`;
    return Number(execFileSync(process.execPath, ['--input-type=module', '--eval', program]));
  };
  const samples = Array.from({ length: 15 }, () => ['express', 'jwig'].map(millisecondsOf));
  const [express, jwig] = [0, 1].map((index) => median(samples.map((sample) => sample[index])));
  return {
    what: 'importing jwig against express',
    figure: round(jwig / express),
    target: 1,
    detail: `${round(express, 0)} → ${round(jwig, 0)} ms`,
  };
}

export async function benchHostCost() {
  return [await otherRequests(), importing()];
}
