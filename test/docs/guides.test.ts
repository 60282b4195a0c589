// The guides' own code blocks, pasted into a folder and run.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import express from 'express';
import session from 'express-session';
import { memoryStore } from 'jwig';
import { visit } from 'jwig/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { paymentProvider } from '../../examples/stand-ins/payment-provider.js';
import { listen, soon } from '../support/app.js';
import { bundle } from '../support/nodes.js';
import { freePort } from '../support/ports.js';
import { startRedis } from '../support/redis.js';
import { filesOf, root, writeFiles } from './markdown.js';

function paste(guide) {
  const folder = mkdtempSync(join(tmpdir(), 'jwig-guide-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  const settings = JSON.stringify({ extends: join(root, 'tsconfig.json') });
  writeFiles(
    folder,
    new Map([...filesOf(`docs/guides/${guide}.md`), ['package.json', '{}'], ['tsconfig.json', settings]]),
  );
  return folder;
}

async function run(guide, sessions = {}, options = {}) {
  const folder = paste(guide);
  const [{ createApp }, { members }] = await Promise.all(
    ['app.ts', 'members.ts'].map((file) => import(join(folder, file))),
  );
  const { app, dialogues } = createApp({ secret: 'test', ...sessions }, options);
  onTestFinished(() => dialogues.close());
  return { app: app.set('views', join(folder, 'views')), dialogues, saved: () => [...members.values()] };
}

async function answerAsAnn(app) {
  const page = await visit(app, '/Club/Join');
  await page.fill('Name', 'Ann').fill('Email', 'ann@example.org').click('Continue');
  await page.check('adult').click('Continue');
  return page;
}

const ann = { name: 'Ann', email: 'ann@example.org', plan: 'adult' };

test('adding jwig to an existing app', async () => {
  const { app, saved } = await run('existing-app');
  const page = await answerAsAnn(app);
  expect((await page.newVisitor(page.url)).status).toBe(403);
  await page.click('Back');
  expect(page.values('plan')).toEqual(['adult']);
  await page.click('Back');
  await page.fill('Email', 'ann').click('Continue');
  expect(page.text).toContain('Enter an email address');
  await page.fill('Email', ann.email).click('Continue');
  await page.click('Continue');
  await page.click('Join');
  expect([page.text, saved()]).toEqual(['Welcome See you in the pool, Ann.', [ann]]);
});

test('check your answers', async () => {
  const { app, saved } = await run('check-your-answers');
  const page = await answerAsAnn(app);
  const choose = async (plan) => (await page.click('Change plan'), page.check(plan).click('Continue'));
  await page.click('Change name');
  await page.fill('Email', 'ann@example.invalid').click('Continue');
  expect(page.text).toContain('Enter an address that can get mail');
  await page.fill('Name', 'Anna').fill('Email', ann.email).click('Continue');
  await choose('junior');
  await page.fill('Their name', 'Bo').click('Continue');
  expect(page.text).toMatch(/Check your answers Name Anna .* Guardian Bo/);
  await choose('adult');
  await choose('junior');
  expect(page.values('guardian')).toEqual(['Bo']);
  await page.click('Continue');
  await choose('adult');
  await page.click('Join');
  expect(saved()).toEqual([{ ...ann, name: 'Anna', guardian: undefined }]);
});

test('taking a payment, and deploying a change while a member is at the bank', async () => {
  let current;
  const front = express().use((req, res, next) => current.app(req, res, next));
  const bank = express();
  const [url, bankUrl] = [await listen(front), await listen(bank)];
  bank.use(paymentProvider(bankUrl, `${url}/bank/webhook`, 'secret'));
  vi.stubEnv('BANK_URL', bankUrl).stubEnv('BANK_SECRET', 'secret');
  onTestFinished(() => void vi.unstubAllEnvs());
  const shared = [{ store: new session.MemoryStore() }, { store: memoryStore() }];
  const atBank = (page, button) => fetch(page.url, { method: 'POST', body: new URLSearchParams({ [button]: '' }) });

  const old = (current = await run('payment', ...shared));
  const [paying, declining, early] = [await answerAsAnn(front), await answerAsAnn(front), await answerAsAnn(front)];
  const urls = [paying.url, declining.url].map((page) => page.replace(/~.*/, ''));
  for (const page of [paying, declining]) await page.click('Join');
  expect((await fetch(`${url}/bank/webhook`, { method: 'POST' })).status).toBe(400);
  await atBank(declining, 'decline');
  await expect.poll(async () => (await declining.goto(urls[1])).text, soon).toBe('Your payment was declined');

  current = await run('deploy', ...shared);
  await old.dialogues.close();
  await atBank(paying, 'pay');
  await expect.poll(current.saved, soon).toEqual([ann]);
  await expect.poll(async () => (await paying.goto(urls[0])).text, soon).toContain('Welcome');
  await early.click('Join');
  expect(early.text).toContain('The rules');
});

test('going to production', async () => {
  const [folder, redis, PORT] = [paste('production'), await startRedis(), await freePort()];
  onTestFinished(() => redis.stop());
  const SERVER_URL = `http://127.0.0.1:${PORT}`;
  const env = {
    NODE_ENV: 'production',
    REDIS_URL: redis.url,
    SESSION_SECRET: 'a',
    JWIG_SECRETS: 'b'.repeat(44),
    SERVER_URL,
    PORT,
  };
  const program = await bundle(new URL(`file://${folder}/server.ts`));
  async function whileServing(work) {
    const child = spawn(process.execPath, [program], { cwd: folder, env, stdio: 'inherit' });
    onTestFinished(() => void child.kill('SIGKILL'));
    await expect.poll(() => fetch(SERVER_URL).then(Boolean, () => false), soon).toBe(true);
    const result = await work();
    child.kill('SIGTERM');
    expect(await once(child, 'exit')).toEqual([0, null]);
    return result;
  }
  const { headers } = await whileServing(() => fetch(`${SERVER_URL}/Club/Join`, { redirect: 'manual' }));
  const cookie = headers.get('set-cookie').split(';')[0];
  const resume = async () =>
    (await fetch(new URL(headers.get('location'), SERVER_URL), { headers: { cookie } })).text();
  expect(await whileServing(resume)).toContain('<h1>About you</h1>');
});
