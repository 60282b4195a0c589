import { once } from 'node:events';
import { createServer } from 'node:http';
import axe from 'axe-core';
import express from 'express';
import helmet from 'helmet';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createApp } from '../../examples/app.js';
import { gatewayAt } from '../../examples/checkout/gateway.js';
import { webhookPath } from '../../examples/checkout/webhook.js';
import { callbackPath } from '../../examples/members/callback.js';
import { identityAt } from '../../examples/members/identity.js';
import { startStandIns } from '../../examples/stand-ins/start.js';
import { gate, soon } from '../support/app.js';
import { follow, heading, press, useChromium } from '../support/two-sites.js';

const newTab = useChromium();
const server = createServer();
let url, standIns, examples;
/** Webhooks wait for it. */
let webhooksOpened;

beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url = `http://127.0.0.1:${server.address().port}`;
  standIns = await startStandIns(url);
  const { payments, identity } = standIns.accounts;
  examples = createApp({
    gateway: gatewayAt(payments.url, payments.secret),
    identity: identityAt(identity.issuer, identity.clientId, identity.clientSecret),
    council: {},
    sessions: { secret: 'test' },
    logger: { write() {} },
  });
  const host = express()
    .use(helmet())
    .post(webhookPath, async (req, res, next) => (await webhooksOpened, next()))
    .use(examples.app)
    .get('/Members/whoami', (req, res) => res.json(req.session.member ?? null));
  server.on('request', host);
}, 60_000);

afterAll(async () => {
  await Promise.all([examples.close(), standIns.stop()]);
  server.close().closeAllConnections();
});

async function expectSound(tab, title) {
  await heading(tab, title);
  await tab.waitForLoadState();
  await tab.evaluate(axe.source);
  const { violations } = await tab.evaluate('axe.run({ iframes: false })');
  const overflow = await tab.evaluate('document.documentElement.scrollWidth - innerWidth');
  expect([title, violations.map(({ id }) => id), overflow]).toEqual([title, [], 0]);
}

describe('the checkout', () => {
  async function goToBank(tab, seat, atPage = heading) {
    await atPage(tab, 'Choose a seat');
    await tab.getByLabel(seat).check();
    await press(tab, 'Continue');
    await tab.getByLabel('Full name').fill('Ann Lee');
    await tab.getByLabel('Email').fill('a.rather.long.address.for.a.phone@example.org');
    await tab.getByLabel('Standard').check();
    await atPage(tab, 'Your details');
    await tab.getByLabel('Email').press('Enter');
    await atPage(tab, 'Check your answers');
    await press(tab, 'Pay €40');
    await heading(tab, 'Stand-in bank');
  }

  it('fits a phone, passes axe, and waits for a webhook that comes after its buyer', async () => {
    const { opened, open } = gate();
    webhooksOpened = opened;
    onTestFinished(open);
    const tab = await newTab({ viewport: { width: 320, height: 640 }, colorScheme: 'dark' });
    await tab.goto(`${url}/?example=Checkout`);
    await expectSound(tab, 'jwig examples');
    await follow(tab, 'Open it on its own');
    await goToBank(tab, 'B3', expectSound);
    await press(tab, 'Pay');
    await press(tab, 'Return to the shop');
    await heading(tab, 'Confirming your payment');
    open();
    await expectSound(tab, 'Enjoy the show');
  });

  it('sells with no buyer there, who gets the receipt however often they return, with scripts off', async () => {
    const tab = await newTab({ javaScriptEnabled: false });
    await tab.goto(`${url}/Tickets/Checkout`);
    await goToBank(tab, 'C1');
    await tab.goBack();
    await follow(tab, 'Continue');
    await press(tab, 'Pay');
    const outbox = async () => (await fetch(`${url}/Outbox/Read`)).text();
    await expect.poll(outbox, soon).toContain('Your ticket: seat C1');

    for (let returns = 0; returns < 2; returns++) {
      await press(tab, 'Return to the shop');
      await heading(tab, 'Enjoy the show');
      await tab.goBack();
    }
    expect((await outbox()).match(/Your ticket: seat C1/g)).toHaveLength(1);
  });
});

describe('the login by OpenID Connect', () => {
  const whoIs = async (tab) => (await tab.request.get(`${url}/Members/whoami`)).json();

  async function goToProvider() {
    const tab = await newTab();
    await tab.goto(`${url}/Members/LogIn`);
    await press(tab, 'Log in');
    await heading(tab, 'Stand-in identity provider');
    return tab;
  }

  it('can be refused and tried again, and ends in a new session', async () => {
    const tab = await goToProvider();
    const [before] = await tab.context().cookies(url);
    await press(tab, 'Refuse');
    await tab.getByText('You are not logged in').waitFor();
    await press(tab, 'Log in');
    await tab.getByLabel('User name').fill('ann');
    await press(tab, 'Sign in');
    await tab.getByText('You are logged in as ann.').waitFor();
    const [after] = await tab.context().cookies(url);
    expect([await whoIs(tab), after.name, after.value === before.value]).toEqual(['ann', before.name, false]);
  });

  it('logs in neither a stranger who finishes it, nor anyone with a made-up code', async () => {
    const [tab, stranger] = [await newTab(), await newTab()];
    await tab.goto(`${url}/Members/LogIn`);
    const leaving = tab.waitForRequest((request) => request.url().includes('code_challenge'));
    await press(tab, 'Log in');
    const authorization = new URL((await leaving).url());
    await stranger.goto(authorization.href);
    await stranger.getByLabel('User name').fill('bo');
    await press(stranger, 'Sign in');
    await heading(stranger, 'Not allowed');

    const answer = { state: authorization.searchParams.get('state'), iss: authorization.origin, code: 'made-up' };
    await tab.goto(`${url}${callbackPath}?${new URLSearchParams(answer)}`);
    await tab.getByText('You are not logged in').waitFor();
    expect([await whoIs(tab), await whoIs(stranger)]).toEqual([null, null]);
  });

  it.each([
    'state=https://elsewhere.example/Members/LogIn/x',
    'state=//elsewhere.example/Members/LogIn/x',
    'state=/Members/LogIn/../../\\elsewhere.example',
    'state=/Members/LogIn/%252e%252e/x',
    'state=/Hello/Greet',
    'state=/Members/LogIn/x&state=/Members/LogIn/y',
    '',
  ])('forwards nowhere for "%s"', async (query) => {
    expect((await fetch(`${url}${callbackPath}?${query}`, { redirect: 'manual' })).status).toBe(400);
  });
});
