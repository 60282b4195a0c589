// With SCREENSHOTS=folder, a picture of each page is kept there.
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import axe from 'axe-core';
import express from 'express';
import { Redis } from 'ioredis';
import { SMTPServer } from 'smtp-server';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { welsh } from '../../examples/permit/welsh.js';
import { paymentProvider } from '../../examples/stand-ins/payment-provider.js';
import { slipMessages } from '../../lib/forms/slips.js';
import { read, root } from '../docs/markdown.js';
import { gate, soon } from '../support/app.js';
import { startNode } from '../support/nodes.js';
import { startRedis } from '../support/redis.js';
import { follow, heading, press, useChromium } from '../support/two-sites.js';

const newTab = useChromium();
const mails = [];
const stops = [];
const plan = { name: 'plan.pdf', mimeType: 'application/pdf', buffer: Buffer.from('%PDF the plan') };
const nextYear = String(new Date().getFullYear() + 2);
let url, redis, nodes, laterNode, webhooksOpened;

async function serve(app) {
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  stops.push(() => server.close().closeAllConnections());
  return server.address().port;
}

/** Requests go to the nodes in turn. */
function balance(req, res) {
  nodes.push(nodes.shift());
  const passed = request(nodes[0].url + req.url, { method: req.method, headers: req.headers }, (reply) =>
    reply.pipe(res.writeHead(reply.statusCode, reply.headers)),
  );
  req.pipe(passed.on('error', () => res.destroy()));
}

beforeAll(async () => {
  const server = await startRedis();
  redis = new Redis(server.url);
  const smtp = new SMTPServer({
    disabledCommands: ['AUTH', 'STARTTLS'],
    onData: (stream, _, done) => void text(stream).then((mail) => (mails.push(decoded(mail)), done())),
  });
  await once(smtp.listen(0, '127.0.0.1'), 'listening');
  const held = async (req, res, next) => (await webhooksOpened, next());
  url = `http://127.0.0.1:${await serve(express().post('/council/fees/webhook', held).use(balance))}`;
  const bank = express();
  const bankUrl = `http://localhost:${await serve(bank)}`;
  bank.use(paymentProvider(bankUrl, `${url}/council/fees/webhook`, 'secret', { name: 'council', currency: '£' }));

  const env = { REDIS_URL: server.url, BANK_URL: bankUrl, SMTP_URL: `smtp://127.0.0.1:${smtp.server.address().port}` };
  const start = (more) => startNode(join(root, 'test/examples/permit-node.ts'), { ...env, ...more });
  [laterNode, ...nodes] = await Promise.all([start({ LATER: '1' }), start({ NODE_ENV: 'development' }), start()]);
  stops.push(
    ...[laterNode, ...nodes].map((node) => () => node.stop()),
    () => smtp.close(),
    () => redis.disconnect(),
    server.stop,
  );
}, 120_000);

afterAll(async () => {
  for (const stop of stops) await stop();
});

function decoded(mail) {
  const body = mail.slice(mail.indexOf('\r\n\r\n'));
  if (/encoding: base64/i.test(mail)) return Buffer.from(body, 'base64').toString();
  if (!/encoding: quoted-printable/i.test(mail)) return body;
  return decodeURIComponent(body.replaceAll('=\r\n', '').replace(/=([\dA-F]{2})/g, '%$1'));
}

const filed = async () => (await redis.lrange('filed', 0, -1)).map((entry) => JSON.parse(entry));
const summary = async (tab) =>
  (await tab.locator('.govuk-summary-list__value').allInnerTexts()).map((row) => row.trim());
const errors = (tab) => tab.locator('.govuk-error-summary li').allInnerTexts();
const statuses = async (tab) =>
  (await tab.locator('.govuk-task-list__status').allInnerTexts()).map((row) => row.trim());

async function answer(tab, fields, button = 'Continue') {
  for (const [label, value] of Object.entries(fields)) {
    const control = tab.getByLabel(label, { exact: true }).and(tab.locator('input'));
    await (value === true ? control.check() : value.buffer ? control.setInputFiles(value) : control.fill(value));
  }
  await Promise.all([tab.waitForEvent('load'), press(tab, button)]);
}

/** Opens a tab, and gives with it a function that waits for a page and inspects it. Axe needs scripts. */
async function browse(name, options) {
  const tab = await newTab(options);
  const complaints = [];
  tab.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && complaints.push(message.text()));
  tab.on('pageerror', (error) => complaints.push(error.message));
  let count = 0;
  async function at(title) {
    await heading(tab, title);
    await tab.waitForLoadState();
    const path =
      process.env.SCREENSHOTS && join(process.env.SCREENSHOTS, `${name}-${String(++count).padStart(2, '0')}.png`);
    if (path) await tab.screenshot({ path, fullPage: true });
    if (options.javaScriptEnabled !== false) {
      const { violations } = await tab.evaluate(`${axe.source}; axe.run({ resultTypes: ['violations'] })`);
      complaints.push(...violations.map(({ id }) => id));
    }
    const overflow = await tab.evaluate('document.documentElement.scrollWidth - innerWidth');
    expect([title, complaints, overflow]).toEqual([title, [], 0]);
  }
  return [tab, at];
}

async function addStewards(tab, ...names) {
  for (const name of names) {
    await answer(tab, {}, 'Add a steward');
    await answer(tab, { 'Full name': name, 'Phone number': '01632 960 002' });
  }
}

it('is at most 150 lines, and every text of its pages has its Welsh', () => {
  expect(read('examples/permit/apply.ts').trimEnd().split('\n').length).toBeLessThanOrEqual(150);
  const views = readdirSync(join(root, 'examples/permit/views')).map((name) => read(`examples/permit/views/${name}`));
  const texts = [
    ...views.join().matchAll(/\bt\("([^"]+)"/g),
    ...(read('examples/permit/rules.ts') + read('examples/permit/mails.ts')).matchAll(/'([A-Z][a-z]+ [^'\n]+)'/g),
  ].map(([, english]) => english);
  expect(texts.length).toBeGreaterThan(100);
  const ofJwig = ['fileTooLarge', 'tooManyFiles', 'noRoom', ...Object.keys(slipMessages)];
  expect([...texts, ...ofJwig].filter((text) => !welsh[text])).toEqual([]);
});

it('on a phone: refuses what is wrong, changes answers, warns of the timeout, and takes a second card', async () => {
  const [tab, at] = await browse('phone', { viewport: { width: 320, height: 640 } });
  await tab.goto(`${url}/council/`);
  await at('Close your street');
  await press(tab, 'Start now');
  await answer(tab, {}, 'Check your answers');
  await at('Apply for a street party permit');
  expect(await errors(tab)).toEqual(['Complete every task first']);

  await follow(tab, 'About you');
  await answer(tab, { 'What is your full name?': ' Ann <b>Lee ' });
  await heading(tab, 'How can we contact you?');
  expect(await tab.getByLabel('Email address').isVisible()).toBe(false);
  await answer(tab, { 'By phone': true, 'Phone number': 'soon', 'By email': true, 'Email address': 'ann@example.org' });
  await at('How can we contact you?');
  expect(await errors(tab)).toEqual(['Enter a phone number, like 01632 960 001']);
  await tab.getByLabel('By phone').uncheck();
  await answer(tab, {});

  await follow(tab, 'When and where');
  await answer(tab, { Day: '30', Month: '2', Year: nextYear });
  await follow(tab, 'Cymraeg');
  await at('Pryd mae’r parti?');
  expect([await errors(tab), await tab.getByLabel('Diwrnod').inputValue()]).toEqual([
    ['Rhowch ddyddiad go iawn'],
    '30',
  ]);
  await follow(tab, 'English');
  await answer(tab, { Month: '6' });
  const findStreet = (postcode) => answer(tab, { 'What is the postcode of the street?': postcode }, 'Find the street');
  await findStreet('ZZ1 9ZZ');
  expect(await errors(tab)).toEqual(['We cannot close a main road']);
  await findStreet('zz11aa');
  await at('Which street in ZZ1 1AA');
  await answer(tab, { 'Orchard Close': true });

  await follow(tab, 'Plan of the street');
  await follow(tab, 'Back');
  await follow(tab, 'Stewards');
  await addStewards(tab, 'Bo', 'Cy');
  await answer(tab, {}, 'Remove Bo');
  await answer(tab, {});
  await at('Stewards');
  expect(await errors(tab)).toEqual(['Add at least two stewards']);
  await addStewards(tab, 'Di');
  await answer(tab, {});

  await follow(tab, 'Plan of the street');
  await answer(tab, { 'Upload a plan of the street': { ...plan, buffer: Buffer.from('no plan') } });
  await at('Upload a plan');
  expect(await errors(tab)).toEqual(['The file must be a PDF, PNG or JPEG']);
  await follow(tab, 'Cymraeg');
  const tooLarge = { ...plan, name: 'mawr.pdf', buffer: Buffer.alloc(5 * 2 ** 20 + 1, '%PDF') };
  await answer(tab, { 'Uwchlwythwch gynllun o’r stryd': tooLarge }, 'Parhau');
  await at('Uwchlwythwch gynllun');
  expect(await errors(tab)).toEqual(['Mae mawr.pdf yn rhy fawr: dewiswch ffeil o 5 MB neu lai']);
  await follow(tab, 'English');
  await heading(tab, 'Upload a plan');
  expect(await errors(tab)).toEqual(['mawr.pdf is too large: choose a file of at most 5 MB']);
  await answer(tab, { 'Upload a plan of the street': plan });
  await answer(tab, {}, 'Check your answers');

  await follow(tab, 'Change postcode');
  await findStreet('ZZ1 2BB');
  await answer(tab, { 'Quarry Lane': true });
  await at('Check your answers');
  const date = `30 June ${nextYear}`;
  expect(await summary(tab)).toEqual([
    'Ann <b>Lee',
    'ann@example.org',
    date,
    'ZZ1 2BB',
    'Quarry Lane',
    'Cy, Di',
    'plan.pdf',
  ]);

  await tab.clock.install();
  await follow(tab, 'Change full name');
  await tab.getByLabel('What is your full name?').fill('Ann Lee');
  await tab.waitForLoadState();
  await tab.clock.fastForward('28:30');
  await at('Your application is about to close');
  const [extended] = await Promise.all([tab.waitForResponse(() => true), press(tab, 'I need more time')]);
  expect(extended.status()).toBe(204);
  await answer(tab, {});

  await press(tab, 'Pay £25 and apply');
  await press(tab, 'Decline the card');
  await press(tab, 'Return to the council');
  await at('Your payment was declined');
  const { opened, open } = gate();
  webhooksOpened = opened;
  await press(tab, 'Try again');
  await heading(tab, 'Stand-in bank');
  await press(tab, 'Pay');
  await press(tab, 'Return to the council');
  await heading(tab, 'We are waiting for your payment');
  open();
  await at('Application complete');

  const [application, ...others] = await filed();
  expect(others).toEqual([]);
  expect(application).toMatchObject({ name: 'Ann Lee', date: `${nextYear}-06-30`, plan: '%PDF the plan' });
  expect(application).not.toHaveProperty('phone');
  expect(await tab.locator('.govuk-panel strong').innerText()).toBe(application.reference);
  expect(mails).toEqual([expect.stringContaining(application.reference)]);
}, 180_000);

it('refuses a form with no CSRF token and a webhook with no signature, and shows no crown, name or typeface', async () => {
  const start = await fetch(`${url}/council/Permits/Apply`);
  const page = await start.text();
  const post = async (path) =>
    (await fetch(new URL(path, url), { method: 'POST', body: new URLSearchParams() })).status;
  expect([await post(/action="([^"]+)"/.exec(page)[1]), await post('/council/fees/webhook')]).toEqual([403, 400]);
  const styles = await (await fetch(`${url}/council/assets/design-system.css`)).text();
  expect(page + styles).not.toMatch(/GOV\.UK|<svg|@font-face|GDS Transport,|crest\.svg/);
});

it('on a desktop with scripts off: is saved by mail, and outlasts a killed node and a deploy', async () => {
  await redis.del('filed');
  mails.length = 0;
  const desktop = { viewport: { width: 1280, height: 800 } };
  const [first, firstAt] = await browse('no-scripts', { ...desktop, javaScriptEnabled: false });
  await first.goto(`${url}/council/Permits/Apply`);
  await follow(first, 'About you');
  await answer(first, { 'What is your full name?': 'Eli' });
  await firstAt('How can we contact you?');
  await first.getByLabel('Phone number').fill('01632 960 001');
  const [extended] = await Promise.all([first.waitForResponse(() => true), press(first, 'I need more time')]);
  expect(extended.status()).toBe(204);
  await answer(first, { 'By phone': true });
  await follow(first, 'Plan of the street');
  await answer(first, { 'Upload a plan of the street': plan });
  await follow(first, 'When and where');
  await answer(first, { Day: '1', Month: '7', Year: nextYear });

  await nodes.pop().stop('SIGKILL');
  await answer(first, { 'What is the postcode of the street?': 'ZZ1 1AA' }, 'Find the street');
  await answer(first, { 'Heol y Felin': true });
  await follow(first, 'Cymraeg');
  await follow(first, 'Cadw a dod yn ôl');
  await answer(first, { 'Cyfeiriad e-bost': 'eli@example.org' }, 'Anfon y ddolen');
  await firstAt('Gwneud cais');
  expect(mails).toEqual([expect.stringContaining('Defnyddiwch y ddolen')]);

  await nodes.splice(0, 1, laterNode)[0].stop('SIGKILL');
  const [scripted, scriptedAt] = await browse('desktop', desktop);
  await scripted.goto(/http\S+/.exec(mails[0])[0]);
  await scriptedAt('Gwneud cais');
  expect(await statuses(scripted)).toEqual(['Ar y gweill', 'Wedi’i gwblhau', 'Heb ddechrau', 'Wedi’i gwblhau']);
  expect(await scripted.locator('dialog').count()).toBe(0);

  await follow(first, 'English');
  await follow(first, 'About you');
  await answer(first, { Guests: '40' });
  expect(await first.getByLabel('What is your full name?').inputValue()).toBe('Eli');
  await answer(first, {});
  await answer(first, {});
  await follow(first, 'Stewards');
  await addStewards(first, 'Fay', 'Gus');
  await answer(first, {});
  expect(await statuses(first)).toEqual(Array(4).fill('Completed'));
  await answer(first, {}, 'Check your answers');
  await scripted.goto(first.url());
  await scriptedAt('Gwirio eich atebion');
  await press(first, 'Pay £25 and apply');
  await heading(first, 'Stand-in bank');
  await press(first, 'Pay');
  await expect
    .poll(filed, soon)
    .toMatchObject([{ name: 'Eli', guests: '40', street: 'Heol y Felin', plan: '%PDF the plan' }]);
  await press(first, 'Return to the council');
  await firstAt('Application complete');
  expect(mails).toHaveLength(1);
}, 180_000);
