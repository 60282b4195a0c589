import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { redisStore } from 'jwig';
import { startNginx } from '../cluster/nginx.js';
import { open } from '../support/client.js';
import { startNode } from '../support/nodes.js';
import { freePort } from '../support/ports.js';
import { startRedis } from '../support/redis.js';
import { audit } from './audit.js';
import { visit } from './visitor.js';

const visitorsAtOnce = 24;
const dialoguesPerFault = 25;
const freezeMs = 3500;

/** A linear congruential generator is enough to choose faults. */
function seeded(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

/** The seed fixes which faults come in which order, and which answers are duplicated. It cannot fix the timing. */
export async function runChaos({ dialogues, seed, leaseCheck = true, maxSeconds = 480, patienceSeconds = 60 }) {
  const folder = mkdtempSync(join(tmpdir(), 'jwig-chaos-'));
  const ledgerFile = join(folder, 'ledger');
  writeFileSync(ledgerFile, '');
  const redis = await startRedis({ durable: true });
  const ports = [await freePort(), await freePort(), await freePort()];
  const env = { LEDGER: ledgerFile, REDIS_URL: redis.url, NO_LEASE_CHECK: leaseCheck ? '' : '1' };
  const start = (index) => startNode(new URL('node.ts', import.meta.url), { ...env, PORT: String(ports[index]) });
  const nodes = await Promise.all(ports.map((_, index) => start(index)));
  const nginx = await startNginx(await freePort(), ports);
  const deadline = Date.now() + maxSeconds * 1000;

  const faults = {
    async crashAfterSharedWrite(index) {
      await fetch(`${nodes[index].url}/crash-after-shared-write`, { method: 'POST' }).catch(() => {});
      await Promise.race([nodes[index].exited, traffic]);
      await faults.kill(index);
    },
    async freeze(index) {
      nodes[index].freeze();
      await sleep(freezeMs);
      nodes[index].thaw();
    },
    async restartRedis() {
      await redis.kill();
      await sleep(300);
      await redis.start();
    },
    async kill(index) {
      await nodes[index].stop('SIGKILL');
      nodes[index] = await start(index);
    },
  };

  // New dialogues wait for the faults to keep up, so that a faster machine does not get an easier run.
  const injected = Object.fromEntries(Object.keys(faults).map((name) => [name, 0]));
  const reports = [];
  let [begun, allowed] = [0, dialoguesPerFault];
  async function visitor() {
    while (begun < dialogues && Date.now() < deadline) {
      if (begun >= allowed) await sleep(10);
      else reports.push(await visit(nginx.url, ++begun, seeded(seed * 100_003 + begun), patienceSeconds * 1000));
    }
  }
  const traffic = Promise.all(Array.from({ length: visitorsAtOnce }, visitor));

  try {
    const random = seeded(seed);
    const names = Object.keys(faults);
    for (let turn = 0; begun < dialogues && Date.now() < deadline; turn++) {
      allowed += dialoguesPerFault;
      await sleep(100 + random() * 200);
      const name = names[turn < names.length ? turn : Math.floor(random() * names.length)];
      const fault = faults[name](Math.floor(random() * nodes.length));
      // This one waits for a shared write, which needs visitors.
      const keepUp = name === 'crashAfterSharedWrite' && setInterval(() => allowed++, 200);
      await fault.finally(() => clearInterval(keepUp));
      injected[name]++;
    }
    await traffic;

    const running = await runningThreads(redis.url);
    const count = await readCount(nginx.url);
    const ledger = readFileSync(ledgerFile, 'utf8').split('\n').filter(Boolean).map(JSON.parse);
    const verdict = audit(reports, ledger, count);
    verdict.faults.stuckThreads += running + dialogues - reports.length;
    injected.crashAfterSharedWrite = ledger.filter((fact) => fact.crashedAfterSharedWrite).length;
    injected.duplicates = reports.reduce((sum, { duplicates }) => sum + duplicates, 0);
    return { ...verdict, count, injected, surprises: reports.flatMap(({ surprises }) => surprises).slice(0, 5) };
  } finally {
    allowed = begun = dialogues;
    await Promise.all([nginx.stop(), ...nodes.map((node) => node.stop())]);
    await redis.stop();
    rmSync(folder, { recursive: true });
  }
}

/** How many threads are still running once leases have had time to lapse. */
async function runningThreads(url) {
  const store = redisStore(url);
  let running;
  for (let attempt = 0; attempt < 10 && running !== 0; attempt++) {
    await sleep(attempt && 1000);
    running = 0;
    for await (const key of store.threadKeys()) {
      if (/"status":"(running|failed)"/.test((await store.readPage(key))?.head)) running++;
    }
  }
  await store.close();
  return running;
}

async function readCount(url) {
  for (let attempt = 0; attempt < 50; attempt++, await sleep(200)) {
    const page = await open(`${url}/Shop/Count`);
    if (page.status === 200) return Number(page.text);
  }
  throw new Error('The counter could not be read.');
}
