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
            for (let count = 0; count < 125; count++) {
              await timed(async () => assert.equal((await request(`/api/hello?${app}`)).body, 'hello'));
            }
          }),
        ),
      );
    // Many rounds, in changing order, since the difference is smaller than the machine's drift.
    const samples = [[], [], [], []];
    for (let turn = 0; turn < 44; turn++) {
      for (const step of [0, 1, 2, 3]) samples[(turn + step) % 4].push(await ask((turn + step) % 4));
    }
    const inside = Number((await connections[0].request('/inside')).body);
    for (const each of connections) each.close();
    const [without, withEmpty, withJwig] = samples.map((each) => each.slice(4));
    const row = (what, figure, target, detail) => ({
      what: `a request that is not ours: ${what}`,
      figure,
      target,
      detail,
    });
    const compare = (what, measured, target) =>
      row(what, pairedRatio(measured, without, 'cpu', 3), target, `${round(medians(measured).cpu, 1)} µs`);
    const { cpu } = medians(without);
    return [
      compare('with jwig, against no middleware', withJwig, 1.02),
      compare('with a middleware that only calls next()', withEmpty),
      row('time inside jwig, as a share', round(inside / cpu, 3), 0.02, `${round(inside)} of ${round(cpu, 1)} µs`),
    ];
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
  return [...(await otherRequests()), importing()];
}
