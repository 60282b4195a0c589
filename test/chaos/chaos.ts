import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startNginx } from '../cluster/nginx.js';
import { open } from '../support/client.js';
import { startNode } from '../support/nodes.js';
import { freePort } from '../support/ports.js';
import { audit } from './audit.js';
import { now } from './clock.js';
import { createFaults } from './faults.js';
import { startRelay } from './relay.js';
import { seeded } from './seeded.js';
import { countRunning } from './stored.js';
import { stores } from './stores.js';
import { startTraffic } from './traffic.js';

/** A fault holds the visitors up for seconds, so a long run spreads its faults out. */
const usualFaults = (dialogues) => Math.min(dialogues / 25, 100);

/**
 * The seed fixes which faults come in which order, and which answers are duplicated. It cannot fix the timing.
 * `only` names the faults to use, if not all. `missing` in the result is what the run should have tried and did not.
 * Other options go to the store's servers.
 */
export async function runChaos({
  store = 'redis',
  dialogues,
  seed,
  faultCount = usualFaults(dialogues),
  only,
  leaseCheck = true,
  maxSeconds = 900 + dialogues / 5,
  patienceSeconds = 60,
  ...options
}) {
  // Each shop has one counter, whose writers take turns. A long run would spend its time in that queue.
  const shops = Math.ceil(dialogues / 1000);
  const folder = mkdtempSync(join(tmpdir(), 'jwig-chaos-'));
  const ledgerFile = join(folder, 'ledger');
  writeFileSync(ledgerFile, '');
  const servers = await stores[store](options);
  const relays = await Promise.all([0, 1, 2].map(() => startRelay(servers.ports)));
  const ports = [await freePort(), await freePort(), await freePort()];
  const startNodeAt = (index) =>
    startNode(new URL('node.ts', import.meta.url), {
      LEDGER: ledgerFile,
      SHOPS: String(shops),
      STORE: store,
      STORE_SETTINGS: JSON.stringify(servers.settingsVia(relays[index])),
      NO_LEASE_CHECK: leaseCheck ? '' : '1',
      PORT: String(ports[index]),
    });
  const nodes = await Promise.all(ports.map((_, index) => startNodeAt(index)));
  const nginx = await startNginx(await freePort(), ports);
  const deadline = now() + maxSeconds * 1000;
  const traffic = startTraffic({
    url: nginx.url,
    shops,
    dialogues,
    seed,
    deadline,
    patienceMs: patienceSeconds * 1000,
  });

  try {
    const [random, losses] = [seeded(seed), []];
    const faults = createFaults({ nodes, startNodeAt, relays, servers, traffic, random, losses });
    const names = only ?? Object.keys(faults);
    const injected = Object.fromEntries(names.map((name) => [name, 0]));
    // Even a short run has each fault once, with visitors to spare for those that must wait for one.
    const dialoguesPerFault = Math.ceil(dialogues / Math.max(faultCount, names.length + 2));
    for (let turn = 0; traffic.hasMore(); turn++) {
      const name = names[turn < names.length ? turn : Math.floor(random() * names.length)];
      await servers.readyFor?.(name);
      traffic.letIn(dialoguesPerFault);
      await traffic.answers((0.2 + random()) * dialoguesPerFault);
      if (await faults[name](Math.floor(random() * nodes.length))) injected[name]++;
      await traffic.allHaveBegun();
    }
    const visitors = await traffic.finish();

    const running = await countRunning(servers.openStore);
    let count = 0;
    for (let shop = 0; shop < shops; shop++) count += await readCount(`${nginx.url}/Shop${shop}`);
    const ledger = readFileSync(ledgerFile, 'utf8').split('\n').filter(Boolean).map(JSON.parse);
    const verdict = audit({ visitors, ledger, losses, count });
    verdict.faults.stuckThreads += running + dialogues - visitors.length;
    injected.duplicates = visitors.reduce((sum, { duplicates }) => sum + duplicates, 0);

    const missing = Object.keys(injected).filter((name) => injected[name] === 0);
    if (servers.mustLoseAnswers && injected.failover > 0 && verdict.excused.lostAnswers === 0)
      missing.push('the loss of an answer');
    return { ...verdict, count, injected, missing };
  } finally {
    traffic.stop();
    await Promise.all([nginx.stop(), ...nodes.map((node) => node.stop())]);
    for (const relay of relays) relay.stop();
    await servers.stop();
    rmSync(folder, { recursive: true });
  }
}

async function readCount(url) {
  for (let attempt = 0; attempt < 50; attempt++, await sleep(200)) {
    const page = await open(`${url}/Count`);
    if (page.status === 200) return Number(page.text);
  }
  throw new Error('The counter could not be read.');
}
