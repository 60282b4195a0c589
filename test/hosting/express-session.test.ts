import { Redis } from 'ioredis';
import { expect, it, onTestFinished } from 'vitest';
import { Account, loginApp } from '../../examples/login.js';
import { gate, listen } from '../support/app.js';
import { at, open, reloadUntil } from '../support/client.js';
import { startRedis } from '../support/redis.js';

async function twoNodes(slowCheck, replyTimeout) {
  const server = await startRedis();
  onTestFinished(server.stop);
  const start = () => {
    const redis = new Redis(server.url);
    const account = new Account(async (user, password) => (await slowCheck, password === `${user}'s password`));
    const { app, close } = loginApp(account, redis, 'a secret of at least thirty-two characters', replyTimeout);
    onTestFinished(() => close().then(() => redis.disconnect()));
    return listen(app);
  };
  return [await start(), await start()];
}

/** Follows redirects with a cookie jar, and sends each request to the next node. */
function browser(nodes) {
  const jar = new Map();
  let turn = 0;
  async function go(url, init) {
    const cookie = [...jar].map((pair) => pair.join('=')).join('; ');
    const page = await open(at(nodes[turn++ % nodes.length], url), {
      ...init,
      headers: { cookie },
      redirect: 'manual',
    });
    for (const line of page.headers.getSetCookie()) jar.set(...line.split(';')[0].split('='));
    if (page.status === 303) return go(new URL(page.headers.get('location'), url).href);
    return { ...page, reload: () => go(page.url), submit: (fields) => post(page.action, fields) };
  }
  const post = (url, fields) => go(url, { method: 'POST', body: new URLSearchParams(fields) });
  return { go, post, jar };
}

const credentials = (user) => ({ user, password: `${user}'s password`, login: '' });

it('a login regenerates the session, and is useless to anyone else', async () => {
  const nodes = await twoNodes();
  const [ann, eve] = [browser(nodes), browser(nodes)];
  let login = await ann.go(`${nodes[0]}/Account/Login`);
  const before = ann.jar.get('connect.sid');
  expect([(await eve.go(login.url)).status, (await eve.post(login.action, credentials('eve'))).status]).toEqual([
    403, 403,
  ]);

  login = await login.submit({ ...credentials('ann'), password: 'wrong' });
  expect(login.text).toContain('Wrong');
  expect((await login.submit(credentials('ann'))).text).toContain('A motto for ann');
  expect([...ann.jar.keys()]).toEqual(['connect.sid']);
  expect(ann.jar.get('connect.sid')).not.toBe(before);
  expect((await login.submit(credentials('ann'))).text).toContain('A motto for ann');
});

it('only a start that is bound to its id makes the host keep an empty session', async () => {
  const nodes = await twoNodes();
  const [ann, stranger] = [browser(nodes), browser(nodes)];
  const login = await ann.go(`${nodes[0]}/Account/Login`);
  await stranger.go(login.url);
  await stranger.go(`${nodes[0]}/Account/Profile`);
  await stranger.go(`${nodes[0]}/Account/Login`, { method: 'HEAD' });
  expect([login.status, ann.jar.size, stranger.jar.size]).toEqual([200, 1, 0]);
});

it('a login still reaches the session when an earlier step outlasted replyTimeout', async () => {
  const check = gate();
  const nodes = await twoNodes(check.opened, 0.05);
  const waiting = await (await browser(nodes).go(`${nodes[0]}/Account/Login`)).submit(credentials('ann'));
  expect(waiting.text).toContain('Please wait');
  check.open();
  await reloadUntil(waiting, (page) => page.text.includes('A motto for ann'));
});

it('a dialogue bound to the user is 403 to others: its page, its files and its submissions', async () => {
  const nodes = await twoNodes();
  const [ann, annElsewhere, eve, nobody] = [1, 2, 3, 4].map(() => browser(nodes));
  const logIn = async (visitor, user) => (await visitor.go(`${nodes[0]}/Account/Login`)).submit(credentials(user));
  const profile = await logIn(ann, 'ann');
  await logIn(annElsewhere, 'ann');
  await logIn(eve, 'eve');

  for (const other of [eve, nobody]) {
    const tries = [
      other.go(profile.url),
      other.go(`${profile.url}card.txt`),
      other.post(profile.action, { motto: 'x' }),
    ];
    expect((await Promise.all(tries)).map(({ status }) => status)).toEqual([403, 403, 403]);
  }
  expect((await nobody.go(`${nodes[0]}/Account/Profile`)).status).toBe(403);
  expect((await ann.go(`${profile.url}card.txt`)).text).toBe('Member: ann');
  expect((await annElsewhere.post(profile.action, { motto: 'Onward' })).text).toContain('ann says: Onward');
  expect((await eve.go(profile.url)).status).toBe(403);
});
