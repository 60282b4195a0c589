import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { visit } from 'jwig/testing';
import { SMTPServer } from 'smtp-server';
import { expect, it, onTestFinished, vi } from 'vitest';
import { createApp } from './examples/app.js';
import { allSeats, hold, release, sell } from './examples/checkout/seats.js';
import { standInGateway } from './examples/checkout/stand-in-gateway.js';
import { gate, soon } from '../../support/app.js';

const path = '/Tickets/Checkout';
const card = { filename: 'card.png', content: 'a picture' };

function start(options) {
  const { app, close } = createApp({ validateXhtml: true, gateway: standInGateway(0), ...options });
  onTestFinished(close);
  return visit(app, path);
}

async function reachCheck(page, seat, email = 'ann@example.org') {
  await page.check('seat', seat).click('Continue');
  return page.fill('Full name', 'Ann Lee').fill('Email', email).check('Standard').click('Continue');
}

const pay = async (page) => (await page.click('pay')).waitForReply();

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
  expect((await bo.check('A2').click('Continue')).text).toContain('holding seat A2');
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
  const page = await pay(await reachCheck(await start(), 'A1', 'declined@example.org'));
  expect([page.document.title, await takenSeats(page)]).toEqual(['Payment declined', []]);
});

it('shows progress, and charges once for two clicks', async () => {
  const { opened, open } = gate();
  const charge = vi.fn(({ onProgress }) => (onProgress(40), opened));
  const page = await reachCheck(await start({ gateway: { charge } }), 'A1');
  const twin = await page.newTab(page.url);
  await Promise.all([page.click('pay'), twin.click('pay')]);
  const progress = async () => (await page.reload()).document.querySelector('progress')?.getAttribute('value');
  await expect.poll(progress, soon).toBe('40');
  open('paid');
  expect((await twin.waitForReply()).text).toContain('Seat A1 is yours');
  expect(charge).toHaveBeenCalledOnce();
});

it('keeps the seat and the idempotency key when the gateway fails', async () => {
  const charge = vi.fn().mockRejectedValueOnce(new Error('no reply')).mockResolvedValue('paid');
  const page = await reachCheck(await start({ gateway: { charge } }), 'A1');
  const { url } = page;
  await pay(page);
  expect([(await page.goto(url)).document.title, await takenSeats(page)]).toEqual(['Check your answers', ['A1']]);
  expect((await pay(page)).text).toContain('Seat A1 is yours');
  const [[first], [second]] = charge.mock.calls;
  expect(second).toMatchObject({ idempotencyKey: first.idempotencyKey, amount: 40 });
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
