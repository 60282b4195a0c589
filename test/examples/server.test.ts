import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { afterAll, expect, it, onTestFinished } from 'vitest';
import { listen } from '../support/app.js';
import { sharedStores, stopSharedStores } from '../support/shared-stores.js';

afterAll(stopSharedStores);

function run(env) {
  const child = spawn(process.execPath, ['--import', 'tsx', 'examples/server.ts'], {
    env: { ...process.env, HOST: '', REDIS_URL: '', DATABASE_URL: '', SMTP_URL: '', STAND_INS: '', PORT: '0', ...env },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

async function urlOf(child) {
  const [line] = await once(createInterface(child.stdout), 'line');
  return /http:\/\/127\.0\.0\.1:\d+/.exec(line)[0];
}

it.each([
  ['Redis', 'REDIS_URL'],
  ['Postgres', 'DATABASE_URL'],
])('carries one checkout across two processes on one %s, and ends on a signal', async (kind, variable) => {
  const shared = await sharedStores[kind]();
  onTestFinished(() => shared.stop());
  const nodes = [run({ [variable]: shared.url }), run({ [variable]: shared.url })];
  const [one, two] = await Promise.all(nodes.map(urlOf));

  const started = await fetch(`${one}/Tickets/Checkout`, {
    redirect: 'manual',
    headers: { 'x-forwarded-proto': 'https' },
  });
  const [cookie, ...attributes] = started.headers.get('set-cookie').split('; ');
  expect(attributes).toContain('Secure');
  const page = await fetch(new URL(started.headers.get('location'), two), { headers: { cookie } });
  const action = new URL(/action="([^"]+)"/.exec(await page.text())[1], page.url);
  const body = new URLSearchParams({ seat: 'B3', next: '' });
  expect(await (await fetch(action, { method: 'POST', headers: { cookie }, body })).text()).toContain(
    'holding your seat',
  );

  const exits = nodes.map((node) => once(node, 'exit'));
  nodes[0].kill('SIGINT');
  nodes[1].kill('SIGTERM');
  expect((await Promise.all(exits)).map(([code]) => code)).toEqual([0, 0]);
});

it('says that its port is taken', async () => {
  const { port } = new URL(await listen(() => {}));
  const child = run({ PORT: port });
  const [message, [code]] = await Promise.all([text(child.stderr), once(child, 'exit')]);
  expect([code, message]).toEqual([1, expect.stringContaining(`Port ${port} is taken`)]);
});
