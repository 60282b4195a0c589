import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import axe from 'axe-core';
import express from 'express';
import session from 'express-session';
import helmet from 'helmet';
import { jwig, memoryStore, Service, Session, view } from 'jwig';
import nunjucks from 'nunjucks';
import { expect, it, onTestFinished } from 'vitest';
import { root } from '../docs/markdown.js';
import { listen } from '../support/app.js';
import { launchChromium } from '../support/chromium.js';

const designSystem = join(root, 'node_modules/govuk-frontend/dist');
const welsh = {
  email: 'Rhowch gyfeiriad e-bost',
  'Date of birth must be a real date': 'Rhaid i’r dyddiad geni fod yn ddyddiad go iawn',
  'There is a problem': 'Mae problem',
  'Apply for a permit': 'Gwneud cais am drwydded',
  'Error: ': 'Gwall: ',
  Error: 'Gwall',
  'Date of birth': 'Dyddiad geni',
  Day: 'Diwrnod',
  Month: 'Mis',
  Year: 'Blwyddyn',
  'How shall we reply?': 'Sut dylem ateb?',
  'By email': 'Drwy e-bost',
  'By post': 'Drwy’r post',
  'Email address': 'Cyfeiriad e-bost',
  Continue: 'Parhau',
};

function check(fields) {
  const [day, month, year] = ['day', 'month', 'year'].map((part) => Number(fields.receive(`born-${part}`)));
  const date = new Date(Date.UTC(year, month - 1, day));
  return {
    born: (date.getUTCDate() !== day || date.getUTCMonth() !== month - 1) && 'Date of birth must be a real date',
  };
}

class Apply extends Session {
  *main() {
    const form = yield* this.show(view('about.njk'), { check });
    return view('done.njk', { email: form.receive('email'), year: form.receive('born-year') });
  }
}

class Permits extends Service {
  static threads = { Apply };
}

function createApp() {
  const app = express();
  nunjucks.configure([join(root, 'test/views/fixtures/design-system'), designSystem], { express: app });
  const css = readFileSync(join(designSystem, 'govuk/govuk-frontend.min.css'), 'utf8').replace(
    /@font-face{[^}]*}/g,
    '',
  );
  app.get('/design-system.css', (req, res) => res.type('css').send(css));
  app.get('/design-system.js', (req, res) => res.sendFile('govuk/govuk-frontend.min.js', { root: designSystem }));

  app.use(session({ secret: 'test', resave: false, saveUninitialized: false }), (req, res, next) => {
    if (req.query.lang) req.session.lang = req.query.lang;
    const words = req.session.lang === 'cy' ? welsh : {};
    const t = (text) => words[text] ?? text;
    Object.assign(res.locals, { cspNonce: randomUUID(), htmlLang: req.session.lang, words, t });
    next();
  });
  const nonce = (req, res) => `'nonce-${res.locals.cspNonce}'`;
  const directives = { scriptSrc: [nonce, "'strict-dynamic'"], styleSrc: [nonce], upgradeInsecureRequests: null };
  const dialogues = jwig({ Permits }, { store: memoryStore(), messages: (req, res) => res.locals.words });
  onTestFinished(() => dialogues.close());
  return app.use(helmet({ contentSecurityPolicy: { directives } }), dialogues);
}

it('a govuk-frontend page runs its script under nonces, and shows its own errors in each language', async () => {
  const url = await listen(createApp());
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 760, height: 900 } });
  const complaints = [];
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  page.on('pageerror', (error) => complaints.push(error.message));

  async function expectSound(name) {
    if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
    await page.evaluate(axe.source);
    const { violations } = await page.evaluate('axe.run()');
    expect([name, violations.map(({ id, nodes }) => `${id} ${nodes[0].html}`)]).toEqual([name, []]);
  }
  async function expectErrors(heading, messages) {
    await page.locator('.govuk-error-summary:focus', { hasText: heading }).waitFor();
    expect(await page.locator('.govuk-error-summary a').allInnerTexts()).toEqual(messages);
    expect(await page.locator('#born-error').innerText()).toContain(messages[0]);
    expect((await page.locator('#born-error').boundingBox()).height).toBeGreaterThan(15);
    const marked = await page.locator('.govuk-input--error:visible').all();
    expect(await Promise.all(marked.map((input) => input.inputValue()))).toEqual(['31', '2', '1990', 'ann']);
  }

  await page.goto(`${url}/Permits/Apply`);
  const email = page.locator('#email');
  expect(await email.isVisible()).toBe(false);
  await expectSound('blank');
  await page.getByLabel('By email').check();
  await email.fill('ann');
  for (const [label, value] of Object.entries({ Day: '31', Month: '2', Year: '1990' }))
    await page.getByLabel(label).fill(value);
  await page.getByText('Continue').click();

  await expectErrors('There is a problem', [
    'Date of birth must be a real date',
    'Enter an email address, such as name@example.com',
  ]);
  await expectSound('errors');
  await page.getByText('Cymraeg').click();
  await expectErrors('Mae problem', [welsh['Date of birth must be a real date'], welsh.email]);
  await expectSound('errors-in-welsh');

  await page.locator('.govuk-error-summary a').first().click();
  await page.locator('#born-day:focus').fill('28');
  await email.fill('ann@example.org');
  await page.getByText('Parhau').click();
  await page.getByRole('heading', { name: 'ann@example.org, 1990' }).waitFor();
  expect(complaints).toEqual([]);
});
