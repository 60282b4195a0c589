import { createHash } from 'node:crypto';
import { memoryStore } from 'jwig';
import { analyze } from 'jwig/analyzer';
import { visit } from 'jwig/testing';
import { expect, it, onTestFinished } from 'vitest';
import { createApp } from '../../examples/app.js';
import { Authentication } from '../../examples/authentication.js';
import { Calendar } from '../../examples/calendar.js';
import { Chat } from '../../examples/chat.js';
import { Guess } from '../../examples/guess.js';
import { Hello } from '../../examples/hello.js';
import { Upload } from '../../examples/upload.js';
import { listen, threadKeys } from '../support/app.js';

async function start(service, path, options) {
  const page = await visit([service], path, { validateXhtml: true, ...options });
  onTestFinished(() => page.close());
  return page;
}

function wholeApp() {
  const { app, close } = createApp({ validateXhtml: true, council: {}, sessions: { secret: 'test' } });
  onTestFinished(close);
  return app;
}

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

it('hello counts its visitors', async () => {
  const first = await start(Hello, '/Hello/Greet');
  const second = await first.newVisitor('/Hello/Greet');
  await second.fill('What is your name?', '<Bo>').click('Answer');
  await first.fill('person', 'Ann').click('answer');
  expect(second.text).toContain('Hello <Bo>, you are visitor number 1.');
  expect(first.text).toContain('Hello Ann, you are visitor number 2.');
});

it('guess is won by halving, and keeps the record', async () => {
  const page = await start(Guess, '/Guess/Play');
  let guesses = 0;
  for (let low = 1, high = 100; !page.text.includes('You got it'); guesses++) {
    expect(low).toBeLessThanOrEqual(high);
    const guess = (low + high) >> 1;
    await page.fill('guess', guess).click('Guess');
    if (page.text.includes('too low')) low = guess + 1;
    else high = guess - 1;
  }
  await page.fill('name', 'Ann').click('Save');
  await page.click('See the record');
  expect(page.text).toContain(`Ann holds the record, with ${guesses}. Games played: 1.`);
});

it('upload gives the same bytes back', async () => {
  const content = Buffer.from([0, 255, 13, 10, 200]);
  const page = await start(Upload, '/Upload/Inspect');
  await page.attach('document', { filename: 'blåbær.png', content }).click('Upload');
  expect(page.text).toContain(`Name blåbær.png Type image/png Size 5 bytes SHA-256 ${sha256(content)}`);
  expect((await page.click('Download it again')).bytes).toEqual(content);
});

it('authentication locks its session, and unlocks it', async () => {
  const page = await start(Authentication, '/Authentication/Enter');
  const password = /Password (\w+)/.exec(page.text)[1];
  expect((await page.click('lock')).status).toBe(401);
  expect((await page.newVisitor(page.url, { auth: { user: 'guest', password: 'wrong' } })).status).toBe(401);
  const guest = await page.newVisitor(page.url, { auth: { user: 'guest', password } });
  await guest.click('unlock');
  expect((await page.reload()).text).toContain('Goodbye, guest.');
});

it('chat shares the latest lines, and its journal does not grow', async () => {
  const store = memoryStore();
  const ann = await start(Chat, '/Chat/Talk', { store });
  await ann.fill('name', 'Ann').click('Join');
  const [key] = await threadKeys(store);
  const bo = await ann.newVisitor('/Chat/Talk');
  await bo.fill('name', 'Bo').click('Join');
  for (let line = 1; line <= 21; line++) await ann.fill('text', `<${line}>`).click('Send');

  expect((await store.readThread(key)).entries.length).toBeLessThan(4);
  await bo.click('Refresh');
  expect(bo.text).toMatch(/^Chat Ann: <2> .* Ann: <21> Your message, Bo/);
  expect((await bo.click('Leave')).text).toContain('Goodbye, Bo.');
});

it('calendar lays out any month, and stores nothing', async () => {
  const store = memoryStore();
  const page = await start(Calendar, '/Calendar/Month?month=2024-01', { store });
  const cells = () => [...page.document.querySelectorAll('td')].map((cell) => cell.textContent);
  await page.click('Next month');
  expect(page.text).toContain('February 2024');
  expect([cells().indexOf('1'), cells().filter(Boolean).length, cells().length]).toEqual([3, 29, 35]);
  await page.goto('?month=2024-01');
  expect((await page.click('Previous month')).text).toContain('December 2023');
  expect((await page.goto('?month=2024-13&month=x')).status).toBe(200);
  expect(await threadKeys(store)).toEqual([]);
});

it('the seslet sums what it is sent', async () => {
  const body = Buffer.alloc(200_000, 'seslet');
  const reply = await fetch(`${await listen(wholeApp())}/Checksum/Sha256`, { method: 'POST', body });
  expect(await reply.json()).toEqual({ request: 1, bytes: body.length, sha256: sha256(body) });
});

it('the gallery shows every example running, beside its source', async () => {
  const page = await visit(wholeApp(), '/');
  const names = [...page.document.querySelectorAll('nav a')].map((link) => link.textContent);
  expect(names.length).toBeGreaterThan(10);
  for (const name of names) {
    await page.click(name);
    const path = page.document.querySelector('iframe').getAttribute('src');
    expect(page.text).toContain(`export class ${name === 'Permit' ? 'Permits' : path.split('/')[1]} extends Service`);
    expect([name, (await page.newTab(path)).status]).toEqual([name, 200]);
  }
  expect((await page.goto('/style.css')).headers.get('content-type')).toContain('text/css');
});

it('the analyser finds nothing in them', async () => {
  expect(await analyze(['examples'])).toEqual([]);
});
