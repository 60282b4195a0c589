import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { open } from '../support/client.js';
import { freePort } from '../support/ports.js';

const isOpen = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(Boolean(socket.destroy()))).on('error', () =>
      resolve(false),
    );
  });

it('npm run cluster serves the examples through nginx, survives a node, and stops all on Ctrl-C', async () => {
  const port = await freePort();
  const env = { ...process.env, PORT: String(port) };
  const child = spawn(process.execPath, ['--import', 'tsx', 'test/cluster/run-examples.ts'], { env, stdio: 'pipe' });
  onTestFinished(() => void child.kill());
  let output = '';
  child.stdout.on('data', (text) => (output += text));
  await expect.poll(() => output, { timeout: 55_000 }).toContain('nginx');

  const page = await open(`http://127.0.0.1:${port}/Hello/Greet`);
  process.kill(Number(/pid (\d+)/.exec(output)[1]), 'SIGKILL');
  await expect.poll(() => isOpen(Number(/node +\S+:(\d+)/.exec(output)[1]))).toBe(false);
  expect((await page.submit({ person: 'Ann' })).text).toContain('Hello Ann');

  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([0, null]);
  const ports = [...output.matchAll(/127\.0\.0\.1:(\d+)/g)].map(([, each]) => Number(each));
  expect(await Promise.all(ports.map(isOpen))).toEqual([false, false, false, false]);
}, 90_000);

it('the docs show the nginx configuration that runs', () => {
  expect(readFileSync('docs/deploying.md', 'utf8')).toContain(readFileSync('examples/nginx.conf', 'utf8'));
});
