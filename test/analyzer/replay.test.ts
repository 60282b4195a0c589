import { test } from 'vitest';
import { code, verifyMain } from './support.js';

test('module state that changes is neither read nor written outside a step', () =>
  verifyMain(
    code`
    visits++; //! replay: visits
    seen.add(1); //! replay: seen
    const price = prices.tea; //! replay: is changed at line
    const open = isOpen; //! replay: isOpen
    this.service.hits += 1; //! replay: this.service.hits
    const fixed = [prices.coffee, neverAssigned, TABLE.map((row) => row), this.service.name, process.env.NODE_ENV];
    yield* this.step('all allowed', () => { prices.tea = visits++; seen.clear(); });`,
    {
      top: code`let visits = 0, isOpen = true, neverAssigned = 1;
      const seen = new Set(), prices = { tea: 1, coffee: 2 }, TABLE = [];
      TABLE.push('filled while loading');
      process.on('SIGHUP', () => { isOpen = false; });`,
      service: `hits = 0; name = 'shop';`,
    },
  ));

test('what comes out of a step is a copy', () =>
  verifyMain(code`const copy = yield* this.step('read', () => (list.push(1), list)); copy.push(copy.length);`, {
    top: 'const list = [];',
  }));

test('randomness, clocks, I/O and promises', () =>
  verifyMain(
    code`
    Math.random(); Date.now(); new Date().toISOString(); this.uuid(); createHash('sha1').update('x').digest('hex');
    randomBytes(4); //! replay: another value
    crypto.randomUUID(); //! replay: another value
    performance.now(); //! replay: Date.now()
    fs.readFileSync('x'); //! replay: I/O
    fetch('/x'); //! replay: I/O
    pool.query('select 1'); //! replay: I/O
    setTimeout(() => {}, 1); //! replay: I/O
    load(); //! replay: promise
    Promise.resolve(1); //! replay: promise
    loadXml(import.meta.dirname + '/a.xml'); //! replay: this.get
    this.service.shared(() => 1); //! replay: every replay
    helper();
    yield* this.step('all allowed', async () => { randomBytes(4); await load(); await this.sendMail({}); await this.service.shared(() => 1); });`,
    {
      top: code`import { createHash, randomBytes } from 'node:crypto'; import * as fs from 'fs'; import pg from 'pg';
      const pool = new pg.Pool();
      async function load() { return fetch('/x'); }
      function helper() { fs.promises.rm('x'); } //! replay: I/O`,
      files: { 'a.xml': '<p/>' },
    },
  ));

test('what differs by the node, or by chance in a package', () =>
  verifyMain(
    code`
    const fine = [new ObjectId('0123456789abcdef01234567'), _.sortBy([2, 1]), MODE.length, started, Math.random, table.get('a')];
    new ObjectId(); //! replay: another value
    _.sample(['a', 'b']); //! replay: another value
    uniqueId(); //! replay: another value
    now(); //! replay: the real ´Date.now´
    dice.roll(); //! replay: the real ´Math.random´
    ((roll = Math.random) => roll())();
    env.REGION; //! replay: on the node
    const { PRICES } = process.env; //! replay: on the node
    os.hostname(); //! replay: on the node
    rates.get('EUR'); //! replay: is changed at line
    yield* this.step('all allowed', () => { rates.set('EUR', rates.get('USD')); return [now(), env.REGION, new ObjectId().id]; });`,
    {
      top: code`import { ObjectId } from 'mongodb'; import _ from 'lodash'; import uniqueId from 'lodash/uniqueId.js';
      import { LRUCache } from 'lru-cache'; import QuickLRU from 'quick-lru'; import os from 'node:os'; import { env } from 'node:process';
      const { now } = Date, dice = { roll: Math.random }, MODE = process.env.MODE, started = Date.now();
      const rates = new LRUCache({ max: 9 }), table = new QuickLRU({ maxSize: 9 });
      table.set('a', 1);`,
      files: Object.fromEntries(
        ['mongodb', 'lodash', 'lru-cache', 'quick-lru'].map((name) => [`node_modules/${name}/package.json`, '{}']),
      ),
    },
  ));

test('a missing yield*', () =>
  verifyMain(
    code`
    this.show(form('')); //! replay: without ´yield*´
    const f = this.show(form('')); f.receive('x'); //! replay: without ´yield*´
    yield this.step('s', () => 1); //! replay: with the star
    this.ask(); //! replay: this.ask(…)
    this.sendMail({}); //! replay
    yield* this.plain();
    const later = this.ask(); yield* later;
    yield* this.step('s', () => this.show(form(''))); //! replay: inside a step
    return this.exit(page('')); //! replay`,
    { members: code`*ask() { yield* this.show(form('')); } plain() { return this.show(form('')); }` },
  ));

test('an async main', () =>
  verifyMain('', { top: 'export class Wrong extends Session { async *main() {} } //! replay: async' }));

test("a thread's variables are not assigned in a step, shared block or code gap", () =>
  verifyMain(
    code`
    let total = 0; const list = [];
    while (coin()) {
      yield* this.step('s', () => {
        let own = [total]; own.push(1); own = own.map((n) => n);
        total = 1; //! replay: in a step
        list.push(1); //! replay: ´list´
        this.name = 'x'; //! replay: this.name
        return own;
      });
    }
    yield* this.shared('s', (state) => { state.count++; state.log.push({ total }); total++; }); //! replay: in a shared block
    [1, 2].forEach((n) => { total += n; });
    return page(xml´#{() => ++total}´); //! replay: in a code gap`,
    { service: 'initialState = { count: 0, log: [] };' },
  ));

test('a page is not replayed', () =>
  verifyMain('', {
    top: code`let n = 0; export class P extends Page { async main() { await fetch('/x'); return page(++n); } }`,
  }));

const installedPg = { 'node_modules/pg/package.json': '{}' };

test('using what was read is not I/O', () =>
  verifyMain(
    code`
    const { rows } = yield* this.step('load', () => pool.query('select 1'));
    const text = yield* this.step('read', () => fs.promises.readFile('a.txt', 'utf8'));
    rows[0].tags.push(text.replace('a', 'b').match(/a/), rows[0].created.toISOString());
    return page([words.slice(1).length, words[0].toUpperCase(), words.includes('a')]);`,
    {
      top: code`import fs from 'node:fs'; import pg from 'pg';
      const pool = new pg.Pool(), words = fs.readFileSync('words.txt', 'utf8').split(' ');`,
      files: installedPg,
    },
  ));

test('a client that is handed to the service is known by its type', () =>
  verifyMain(
    code`
    this.service.db.query('select 1'); //! replay: I/O
    const { rows } = yield* this.step('load', () => this.service.db.query('select 1'));
    return page(rows[0].name);`,
    {
      top: `import type { Pool } from 'pg';`,
      service: 'constructor(readonly db: Pool) { super(); }',
      files: installedPg,
    },
  ));

test('I/O in a shared block', () =>
  verifyMain(code`yield* this.shared('save', () => fs.writeFileSync('a', 'b')); //! replay: tried again`, {
    top: `import fs from 'node:fs';`,
  }));

test('a helper that shows a page is not run by plugging or walking it', () =>
  verifyMain(
    code`
    for (const answer of this.ask()); //! replay: this.ask(…)
    for (const name of this.names()) (yield* this.ask()).receive(name);
    return page(this.ask()); //! replay: this.ask(…)`,
    { members: `*ask() { return yield* this.show(form(input('a'))); } *names() { yield* ['a']; }` },
  ));

test('changes inside data from outside', () =>
  verifyMain(
    code`
    const order = yield* this.step('load', async () => (await fetch('/order')).json());
    order.lines.push(1);
    yield* this.step('add', () => { order.lines.push(2); }); //! replay: belongs to the thread
    yield* this.step('pay', () => { order.isPaid = true; }); //! replay: belongs to the thread
    yield* this.step('own', async () => { const own = JSON.parse('[]'); own.push(1); process.env.X = 'x'; });
    yield* this.shared('keep', (state) => { state.last = order; state.last.lines.push(3); });
    settings.hits = 1; //! replay: outlives the thread
    lastVisit.setTime(Date.now()); //! replay: outlives the thread`,
    { top: `const settings = JSON.parse(process.env.SETTINGS), lastVisit = new Date();` },
  ));
