import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startNode } from '../support/nodes.js';
import { startRedis } from '../support/redis.js';

/** A Redis, a ledger that the nodes' steps write to, and a way to start nodes; all gone when the test ends. */
export async function setUp({ onTestFinished }, options = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'jwig-nodes-'));
  const ledger = join(folder, 'ledger');
  writeFileSync(ledger, '');
  const redis = await startRedis();
  const nodes = [];
  onTestFinished(async () => {
    await Promise.all(nodes.map((node) => node.stop()));
    await redis.stop();
    rmSync(folder, { recursive: true });
  });

  async function node({ store = redis.url, flags, ...more } = {}) {
    const env = { LEDGER: ledger, STORE: store, OPTIONS: JSON.stringify({ ...options, ...more }) };
    const started = await startNode(new URL('node.ts', import.meta.url), env, flags);
    nodes.push(started);
    return started;
  }
  return {
    redis,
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
