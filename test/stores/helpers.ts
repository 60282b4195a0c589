import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { describe, onTestFinished, test } from 'vitest';
import { storeContract } from '../../testing/store-contract.js';

export const SECRET = 'a secret that is long enough to be taken';
export const patiently = { timeout: 30_000, interval: 25 };

export function describeContract(title: string, createStore, options = {}) {
  describe(`the contract: ${title}`, options, () => {
    for (const { name, run } of storeContract(createStore)) test(name, run);
  });
}

export function scratchDir() {
  const dir = mkdtempSync(join(tmpdir(), 'jwig-store-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

export function closedAfterTest(store) {
  onTestFinished(() => store.close());
  return store;
}

export function change(expected: string | undefined, revision: string, rest = {}) {
  return { expected, revision, dueInMs: 60_000, ...rest };
}

export function blob(name: string, content: string | Buffer) {
  return { blobs: new Map([[name, Buffer.from(content)]]) };
}

export function recordChange(expected: string | undefined, revision: string, text: string | null, name = 'a') {
  const writes = new Map([[name, text === null ? null : Buffer.from(text)]]);
  return { expected: new Map([[name, expected]]), revision, writes };
}

export async function recordText(store, name = 'a') {
  return (await store.readRecords('s', [name]))[0]?.value.toString();
}

/** Runs writer.ts. `lines` grows with what it prints. */
export function startWriter(...args: string[]) {
  const script = fileURLToPath(new URL('writer.ts', import.meta.url));
  const child = spawn(process.execPath, ['--import', 'tsx', script, ...args], { stdio: ['ignore', 'pipe', 'inherit'] });
  const lines: string[] = [];
  createInterface(child.stdout).on('line', (line) => lines.push(line));
  const ended = once(child, 'close');
  function kill() {
    child.kill('SIGKILL');
    return ended;
  }
  onTestFinished(kill);
  return { child, lines, ended, kill };
}
