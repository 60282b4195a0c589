import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, it } from 'vitest';
import { startNode } from '../support/nodes.js';
import { sampledStores, sharedStores, stopSharedStores } from '../support/shared-stores.js';

afterAll(stopSharedStores);

/** A test for each of the stores that serve many processes. `setUp` knows which from the test's context. */
export function onStores(title, test, kinds = sampledStores) {
  for (const kind of kinds) it.concurrent(`${title}, on ${kind}`, (t) => test(Object.assign(t, { kind })));
}

/** A store, a ledger that the nodes' steps write to, and a way to start nodes; all gone when the test ends. */
export async function setUp({ onTestFinished, kind = 'Redis' }, options = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'jwig-nodes-'));
  const ledger = join(folder, 'ledger');
  writeFileSync(ledger, '');
  const shared = await sharedStores[kind]();
  const nodes = [];
  onTestFinished(async () => {
    await Promise.all(nodes.map((node) => node.stop()));
    await shared.stop();
    rmSync(folder, { recursive: true });
  });

  async function node({ store = shared.url, flags, ...more } = {}) {
    const env = { LEDGER: ledger, STORE: store, OPTIONS: JSON.stringify({ ...options, ...more }) };
    const started = await startNode(new URL('node.ts', import.meta.url), env, flags);
    nodes.push(started);
    return started;
  }
  return {
    url: shared.url,
    folder,
    node,
    twoNodes: () => Promise.all([node(), node()]),
    letStepsFinish: () => writeFileSync(`${ledger}.go`, ''),
    /** The ledger's lines that have this key. */
    facts: (key) =>
      readFileSync(ledger, 'utf8')
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line))
        .filter((fact) => key in fact),
  };
}
