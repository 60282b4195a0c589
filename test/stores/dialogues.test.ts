import { promisify } from 'node:util';
import { RedisStore } from 'connect-redis';
import session from 'express-session';
import { Redis } from 'ioredis';
import { Session, sessionStore, xml } from 'jwig';
import { expect, onTestFinished, test } from 'vitest';
import { ask, html, serveThread } from '../support/app.js';
import { open, reloadUntil } from '../support/client.js';
import { startRedis } from '../support/redis.js';
import { SECRET } from './helpers.js';

class Order extends Session {
  *main() {
    const item = (yield* this.show(ask('item'))).receive('item');
    const number = yield* this.shared('number', (state) => ++state.orders);
    yield* this.writeFile('receipt.txt', `${number}: ${item}`);
    const name = (yield* this.show(ask('name', `Order ${number}`))).receive('name');
    return html(xml`Order ${number} is ${item} for ${name}`);
  }
}

const serve = (sessions, options = {}) =>
  serveThread(Order, { store: sessionStore(sessions), initialState: { orders: 0 }, ...options });
const ready = (page) => reloadUntil(page, ({ text }) => text.startsWith('Order'));
const receiptOf = async (page) => (await open(`${page.url}receipt.txt`)).html;

test('a dialogue on connect-redis moves between two nodes, and outlives the sessions beside it', async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const clients = [new Redis(redis.url), new Redis(redis.url)];
  onTestFinished(() => clients.forEach((client) => client.disconnect()));
  const sessions = clients.map((client) => new RedisStore({ client }));
  const [a, b] = await Promise.all(sessions.map((each) => serve(each, { secrets: [SECRET] })));

  const first = await open(a.start);
  const sentTwice = await Promise.all([a, b].map(({ url }) => first.submit({ item: 'tea' }, { via: url }).then(ready)));
  expect(sentTwice.map(({ text }) => text)).toEqual(['Order 1', 'Order 1']);
  await promisify(sessions[0].clear).call(sessions[0]);
  expect(await Promise.all(sentTwice.map(receiptOf))).toEqual(['1: tea', '1: tea']);

  await a.middleware.close();
  const last = await ready(await sentTwice[1].submit({ name: 'Ann' }));
  expect(last.text).toBe('Order 1 is tea for Ann');
  expect(await b.service.shared((state) => state.orders)).toBe(1);
  expect([...a.errors, ...b.errors]).toEqual([]);
});

test("a dialogue on express-session's MemoryStore is finished by the node that takes the store over", async () => {
  const sessions = new session.MemoryStore();
  const a = await serve(sessions);
  const second = await ready(await (await open(a.start)).submit({ item: 'tea' }));
  await a.middleware.close();

  const b = await serve(sessions);
  const last = await ready(await second.submit({ name: 'Ann' }, { via: b.url }));
  expect([last.text, await receiptOf(last)]).toEqual(['Order 1 is tea for Ann', '1: tea']);
  expect(await b.service.shared((state) => state.orders)).toBe(1);
  expect([...a.errors, ...b.errors]).toEqual([]);
});
