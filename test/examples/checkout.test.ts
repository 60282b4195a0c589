import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import express from 'express';
import { visit } from 'jwig/testing';
import { SMTPServer } from 'smtp-server';
import { expect, it, onTestFinished, vi } from 'vitest';
import { createApp } from '../../examples/app.js';
import { gatewayAt, signatureOf } from '../../examples/checkout/gateway.js';
import { allSeats, hold, release, sell } from '../../examples/checkout/seats.js';
import { webhookPath } from '../../examples/checkout/webhook.js';
import { paymentProvider } from '../../examples/stand-ins/payment-provider.js';
import { listen, soon } from '../support/app.js';

const path = '/Tickets/Checkout';
const card = { filename: 'card.png', content: 'a picture' };

const secret = 'between the shop and its bank';
/** Of the test that is running. `webhooks` has the status of each reply to one. */
let shop;

async function start(options) {
  const [front, bank, webhooks] = [express(), express(), []];
  const [url, bankUrl] = [await listen(front), await listen(bank)];
  const gateway = gatewayAt(bankUrl, secret);
  const { app, dialogues, close } = createApp({
    validateXhtml: true,
    gateway,
    council: {},
    sessions: { secret },
    ...options,
  });
  onTestFinished(close);
  front.use((req, res, next) => (res.on('finish', () => webhooks.push(res.statusCode)), next()), app);
  bank.use(paymentProvider(bankUrl, url + webhookPath, secret));
  shop = { url, gateway, dialogues, webhooks };
  return visit(app, path);
}

async function reachCheck(page, seat) {
  await page.check('seat', seat).click('Continue');
  return page.fill('Full name', 'Ann Lee').fill('Email', 'ann@example.org').check('Standard').click('Continue');
}

/** Gives the payment that the page has left for. */
async function goToBank(page) {
  const { url } = await (await page.click('pay')).waitForReply();
  const read = async () =>
    (await fetch(url.replace('/pay/', '/api/payments/'), { headers: { authorization: `Bearer ${secret}` } })).json();
  return {
    ...(await read()),
    status: async () => (await read()).status,
    async press(button) {
      const earlier = shop.webhooks.length;
      await fetch(url, { method: 'POST', body: new URLSearchParams({ [button]: '' }) });
      await expect.poll(() => shop.webhooks.slice(earlier), soon).toEqual([204]);
    },
  };
}

async function pay(page, button = 'pay') {
  const payment = await goToBank(page);
  await payment.press(button);
  return (await page.comeBack(payment.returnUrl, {}, { method: 'POST' })).waitForReply();
}

function sendWebhook({ id, metadata }, key) {
  const body = JSON.stringify({ payment: id, status: 'paid', metadata });
  const headers = { 'content-type': 'application/json', signature: signatureOf(body, key) };
  return fetch(shop.url + webhookPath, { method: 'POST', headers, body });
}

async function takenSeats(page) {
  const other = await page.newVisitor(path);
  return [...other.document.querySelectorAll('input[disabled]')].map((seat) => seat.getAttribute('value'));
}

it('sells a student ticket, with a receipt and a mail', async () => {
  const page = await start();
  await page.check('B2').click('Continue');
  await page.fill('name', 'Ann Lee').fill('email', 'not an address').check('Student').click('Continue');
  expect(page.document.querySelector('[aria-invalid]').getAttribute('name')).toBe('email');
  await page.fill('email', 'ann@example.org').click('Continue');
  await page.attach('card', card).click('Continue');
  expect(page.text).toMatch(/Seat B2 .* Ticket Student .* Card card.png .* Pay €25/);

  expect((await pay(page)).text).toContain('Seat B2 is yours. We have mailed the receipt to ann@example.org.');
  await page.click('Download the receipt');
  expect(page.headers.get('content-disposition')).toContain('ticket-B2.txt');
  expect(page.text).toMatch(/Ann Lee\nSeat: +B2\nPaid: +EUR 25\nPayment: STAND-IN-/);
  expect((await page.goto('/Outbox/Read')).text).toContain('seat B2 To ann@example.org Receipt Name: Ann Lee');
});

it('goes back and changes answers, keeping the others, and moves the hold', async () => {
  const page = await reachCheck(await start(), 'A1');
  await page.click('Change ticket');
  expect(page.values('name')).toEqual(['Ann Lee']);
  await page.check('Student').click('Continue');
  await page.attach('card', card).click('Continue');
  await page.click('Change seat');
  expect([page.values('seat'), await takenSeats(page)]).toEqual([['A1'], ['A1']]);

  await page.check('C6').click('Continue');
  await page.click('Continue');
  await page.click('Continue');
  expect(page.text).toMatch(/Seat C6 .* Ann Lee .* card.png/);
  expect(await takenSeats(page)).toEqual(['C6']);
  for (const title of ['Your student card', 'Your details', 'Choose a seat']) {
    expect((await page.click('Back')).document.title).toBe(title);
  }
});

it('gives a seat to the first of two who want it, and a checkout to its own browser', async () => {
  const ann = await start();
  const bo = await ann.newVisitor(path);
  await ann.check('A1').click('Continue');
  expect((await bo.check('A1').click('Continue')).text).toContain('Someone has just taken seat A1');
  expect((await bo.check('A2').click('Continue')).text).toContain('holding your seat');
  expect((await bo.goto(ann.url)).status).toBe(403);
});

it('says so when no seat is left', async () => {
  const page = await start();
  for (const seat of allSeats) await (await page.check(seat).click('Continue')).goto(path);
  expect(page.text).toContain('Sold out');
});

it('releases a held seat on timeout, and never a sold one', async () => {
  const buyer = await pay(await reachCheck(await start(), 'A1'));
  const idler = await reachCheck(await buyer.newVisitor(path), 'A2');
  await buyer.advanceClock(200);
  expect(await takenSeats(buyer)).toEqual(['A1', 'A2']);
  await buyer.advanceClock(101);
  expect((await idler.reload()).text).toContain('Your time ran out');
  await buyer.advanceClock(86_400);
  expect(await takenSeats(buyer)).toEqual(['A1']);

  const seating = { taken: {} };
  hold(seating, 'A1', 'order');
  sell(seating, 'A1', 'order');
  release(seating, 'order');
  expect(seating.taken).toEqual({ A1: { order: 'order', sold: true } });
});

it('releases the seat when the payment is declined', async () => {
  const page = await pay(await reachCheck(await start(), 'A1'), 'decline');
  expect([page.document.title, await takenSeats(page)]).toEqual(['Payment declined', []]);
});

it.each([
  ['comes back unpaid', (page, { returnUrl }) => page.comeBack(returnUrl, { status: 'paid' }), 'You have not paid'],
  ['stays away', (page) => page.advanceClock(15 * 60 + 1), 'Your time ran out'],
  ['is cancelled', (page, payment, url) => shop.dialogues.cancel({ url }), 'This session has expired'],
])('releases the seat of a buyer who %s, and refunds what they pay after that', async (_, giveUp, title) => {
  const page = await reachCheck(await start(), 'A1');
  const { url } = page;
  const payment = await goToBank(page);
  expect(await takenSeats(page)).toEqual(['A1']);
  await giveUp(page, payment, url);
  expect([(await page.goto(url)).document.title, await takenSeats(page)]).toEqual([title, []]);

  const signal = vi.spyOn(shop.dialogues, 'signal');
  await payment.press('pay');
  expect(signal).toHaveResolvedWith(false);
  expect([await payment.status(), await takenSeats(page)]).toEqual(['refunded', []]);
});

it('refunds a payment that comes while the checkout is giving up', async () => {
  const page = await reachCheck(await start(), 'A1');
  const payment = await goToBank(page);
  const { refund } = shop.gateway;
  vi.spyOn(shop.gateway, 'refund').mockImplementationOnce((id) => refund(id).then(() => payment.press('pay')));
  const signal = vi.spyOn(shop.dialogues, 'signal');
  await (await page.comeBack(payment.returnUrl)).waitForReply();
  expect(signal).toHaveResolvedWith(true);
  expect([await payment.status(), await takenSeats(page)]).toEqual(['refunded', []]);
});

it('refunds a payment whose webhook the checkout has waited for in vain', async () => {
  const page = await reachCheck(await start(), 'A1');
  const payment = await goToBank(page);
  vi.spyOn(shop.dialogues, 'signal').mockResolvedValue(true);
  await payment.press('pay');
  expect((await page.comeBack(payment.returnUrl)).document.title).toBe('Confirming your payment');
  await page.advanceClock(15 * 60 + 1);
  expect([await payment.status(), await takenSeats(page)]).toEqual(['refunded', []]);
});

it('believes no unsigned webhook, and keeps the money when a signed one is repeated after the thread', async () => {
  const page = await reachCheck(await start(), 'A1');
  const payment = await goToBank(page);
  const signal = vi.spyOn(shop.dialogues, 'signal');
  expect([(await sendWebhook(payment, 'a guess')).status, signal.mock.calls]).toEqual([400, []]);

  await payment.press('pay');
  await (await page.comeBack(payment.returnUrl)).waitForReply();
  await page.advanceClock(86_400);
  expect((await sendWebhook(payment, secret)).status).toBe(204);
  expect(signal).toHaveLastResolvedWith(false);
  expect([await payment.status(), await takenSeats(page)]).toEqual(['paid', ['A1']]);
});

it('opens one payment for two clicks and a lost reply', async () => {
  const page = await reachCheck(await start(), 'A1');
  const twin = await page.newTab(page.url);
  const { open } = shop.gateway;
  const ids = [];
  vi.spyOn(shop.gateway, 'open').mockImplementation(async (...args) => {
    const payment = await open(...args);
    if (ids.push(payment.id) === 1) throw new Error('no reply');
    return payment;
  });
  await Promise.all([page.click('pay'), twin.click('pay')]);
  expect(ids).toEqual([expect.stringContaining('STAND-IN-'), ids[0]]);
});

it('releases the seat when the provider stays down', async () => {
  const page = await reachCheck(await start(), 'A1');
  const { url } = page;
  vi.spyOn(shop.gateway, 'open').mockRejectedValue(new Error('no reply'));
  await page.click('pay');
  const { document } = await (await page.goto(url)).waitForReply();
  expect([document.title, await takenSeats(page)]).toEqual(['Session terminated', []]);
});

it('sends real mail when it has an SMTP URL', async () => {
  const received = [];
  const smtp = new SMTPServer({
    disabledCommands: ['AUTH', 'STARTTLS'],
    disableReverseLookup: true,
    onData: (stream, session, done) => text(stream).then((mail) => (received.push(mail), done())),
  });
  await once(smtp.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => smtp.close());
  const page = await start({ smtpUrl: `smtp://127.0.0.1:${smtp.server.address().port}` });
  await pay(await reachCheck(page, 'A1'));
  expect(received).toEqual([expect.stringContaining('Subject: Your ticket: seat A1')]);
  expect((await page.goto('/Outbox/Read')).text).toContain('Nothing yet');
});
