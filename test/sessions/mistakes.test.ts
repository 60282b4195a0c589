import { createHash, randomBytes, randomInt, randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { stat } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { Console } from 'node:console';
import { Writable } from 'node:stream';
import { inspect } from 'node:util';
import axios from 'axios';
import { ObjectId } from 'bson';
import _ from 'lodash';
import { LRUCache } from 'lru-cache';
import pg from 'pg';
import pino from 'pino';
import { z } from 'zod';
import { Journey, Session, xml } from 'jwig';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ask, html, listen, serveThread } from '../support/app.js';
import { open } from '../support/client.js';

const use = (...values) => values.length;
const sink = () => new Writable({ write: (chunk, encoding, done) => done() });
const [realNow, realRandom] = [Date.now, Math.random];
class Stamp extends Date {}
class Ticket {
  #code = randomUUID();
  code = () => this.#code;
}
class Order {
  static blank = { address: { city: null } };
  items = [];
  async save() {
    this.id ??= 7;
  }
}
class Declined extends Error {
  reason = 'funds';
  get isFinal() {
    return this.reason === 'stolen';
  }
  describe() {
    return `declined: ${this.reason}`;
  }
}
class Expired extends Declined {}
const defaults = { items: [], address: { city: '' }, answers: {}, plan: 'free' };
const newOrder = () => ({ ...defaults });
const cache = new LRUCache({ max: 10 });
const memo = new Map();
const slugOf = (text) => memo.get(text) ?? memo.set(text, text.toLowerCase()).get(text);
const logger = pino(sink());
const terminal = new Console(sink());
const database = { rows: [], insert: async (row) => database.rows.push(Object.assign(row, { _id: new ObjectId() })) };
const amounts = new Intl.NumberFormat();
const utcDays = new Intl.DateTimeFormat('en-GB', { timeZone: 'UTC' });
const noon = Date.UTC(2030, 5, 15, 12);

/** Runs a thread to its end, answering each page. Gives its last page, its errors and its warnings. */
async function run(main, options, Base = Session) {
  const T = main.prototype instanceof Session ? main : class extends Base {};
  T.prototype.main ??= main;
  const { start, errors, logs } = await serveThread(T, options);
  let page = await open(start, { redirect: /leave/.test(main) ? 'manual' : 'follow' });
  while (page.status === 200 && page.html.includes('<form')) page = await page.submit({ a: 'Secret-Answer' });
  return { text: page.text, errors, warnings: logs.filter((line) => line.includes('[warn]')) };
}

/** Makes a value before a page, and uses it only in a step after it. */
const usedInStep = (make) =>
  function* () {
    const value = make.call(this);
    yield* this.show(ask('a'));
    yield* this.step('use', () => use(value));
  };

/** Does something in the session's own code. */
const doing = (action) =>
  function* () {
    action.call(this, (yield* this.show(ask('a'))).receive('a'));
  };

const shown = (make) =>
  function* () {
    return html(make());
  };

const catching = (work, read) =>
  function* () {
    try {
      yield* this.step('call', work);
    } catch (error) {
      return html(String(read(error)));
    }
  };

const failing = (error) => () => Promise.reject(error);

const differs = /differently when replayed: value\S* in "step use"/;
const startsIo = /starts I\/O.*mistakes\.test\.ts/;
const isLocal = /another time zone or locale/;

// prettier-ignore
const mistakes = {
  'an ObjectId': [differs, usedInStep(() => new ObjectId())],
  "lodash's shuffle": [differs, usedInStep(() => _.shuffle(_.range(30)))],
  "lodash's uniqueId": [differs, usedInStep(() => _.uniqueId())],
  'a captured Date.now': [differs, usedInStep(() => realNow())],
  'a captured Math.random': [differs, usedInStep(() => realRandom())],
  'a subclass of Date': [differs, usedInStep(() => new Stamp())],
  'performance.now': [differs, usedInStep(() => performance.now())],
  'random bytes': [differs, usedInStep(() => randomBytes(8))],
  'an id deep in an object': [/value\.lines\[…\]\.id in/, usedInStep(() => ({ lines: [{ id: randomUUID() }] }))],
  'an id in a Map': [differs, usedInStep(() => new Map([['Secret-Answer', randomUUID()]]))],
  'an id in a URL': [differs, usedInStep(() => new URL(`http://example.test/${randomUUID()}`))],
  'an id in Headers': [differs, usedInStep(() => new Headers({ key: randomUUID() }))],
  'an id in a template': [differs, usedInStep(() => xml`<b>${randomUUID()}</b>`)],
  'an id in a private field': [/value\.#code in/, usedInStep(() => new Ticket())],
  'an id in a closure': [/: id in/, usedInStep(() => ((id) => () => id)(randomUUID()))],
  "a package's cache": [differs, usedInStep(() => cache.set('n', (cache.get('n') ?? 0) + 1).get('n'))],
  'an id that is bound': [/bound arguments/, function* () {
    yield* this.step('use', use.bind(null, randomUUID()));
  }],
  'an id in a shared block': [/: id in "shared add"/, function* () {
    const id = randomUUID();
    yield* this.shared('add', (state) => void (state.id = id));
  }],
  'an id in a file that is written': [/content in "writeFile"/, function* () {
    yield* this.writeFile('a.txt', randomUUID());
  }],
  'a code that only a check uses': [/: code in "show/, function* () {
    const code = randomInt(1e9);
    yield* this.show(ask('a'), { check: () => void use(code) });
  }],
  'an id in a cookie': [/a cookie/, function* () {
    this.addCookie({ name: 'visit', value: randomUUID() });
  }],
  'an id in the URL of leave': [/the URL of leave/, function* () {
    yield* this.leave(`/elsewhere?state=${randomUUID()}`);
  }],
  'an id in a step before a wait': [/: id in "step use"/, function* () {
    const id = randomUUID();
    yield* this.step('use', () => use(id));
    yield* this.leave('/elsewhere');
  }],
  'an id in a field, used by a method': [/this\.id in/, class extends Session {
    id = randomUUID();
    save() { return use(this.id); }
    *main() { yield* this.step('save', () => this.save()); }
  }],
  'an id in a private field of the session': [/this\.#id in/, class extends Session {
    #id = randomUUID();
    *main() { yield* this.step('save', () => use(this.#id)); }
  }],
  'an id in a helper of a journey': [/: id in/, class extends Journey {
    *main() { yield* this.save(randomUUID()); yield* this.show(ask('a'), { name: 'a' }); }
    *save(id) { yield* this.step('save', () => use(id)); }
  }],
  'an entity that a step changed': [/order\.id in "step save"/, function* () {
    const order = new Order();
    yield* this.step('save', () => order.save());
    yield* this.show(ask('a'));
    return html(String(order.id));
  }],
  'an entity that is saved twice': [/order\.id in "step save"/, class extends Session {
    *main() {
      const order = new Order();
      yield* this.step('save', () => order.save());
      yield* this.show(ask('a'));
      yield* this.step('save again', () => order.save());
    }
  }],
  "a step's result that another step changed": [/user\.credit in/, function* () {
    const user = yield* this.step('load', () => ({ credit: 5 }));
    yield* this.step('spend', () => void (user.credit -= 2));
  }],
  'a list that a step added to': [/: sent/, function* () {
    const sent = [];
    yield* this.step('send', () => sent.push(1));
  }],
  'a variable that a step assigned': [/: token in/, function* () {
    let token;
    yield* this.step('log in', () => void (token = 'Secret-Answer'));
    yield* this.step('call', () => use(token));
  }],
  'a variable that a shared block assigned': [/: seat in/, function* () {
    let seat;
    yield* this.shared('take', () => void (seat = 4));
    use(seat);
  }],
  "a push to a shallow copy of a module's object": [/changes defaults\.items/, class extends Session {
    *main() { newOrder().items.push((yield* this.show(ask('a'))).receive('a')); }
  }],
  'an assignment through a shallow copy': [/changes defaults\.address\.city/, class extends Session {
    *main() { _.clone(defaults).address.city = (yield* this.show(ask('a'))).receive('a'); }
  }],
  'a new key through a shallow copy': [/changes defaults\.answers,/, class extends Session {
    *main() { newOrder().answers[(yield* this.show(ask('a'))).receive('a')] = true; }
  }],
  "a shallow copy of a class's static object": [/changes Order\.blank\.address\.city/, class extends Session {
    *main() { ({ ...Order.blank }).address.city = (yield* this.show(ask('a'))).receive('a'); }
  }],
  "a merge into a module's object": [/changes defaults\.plan/, class extends Session {
    *main() { _.merge(defaults, { plan: 'gold' }); yield* this.show(ask('a')); }
  }],
  'a shallow copy that only a step leads to': [/changes value\.items/, usedInStep(() => {
    const order = newOrder();
    order.items.push(1);
    return order;
  })],
  "a change to the service's data": [/changes \S*initialState\.seen/, doing(function () {
    this.service.initialState.seen.push(1);
  })],
  'process.env': [/reads process\.env.*mistakes\.test\.ts/, doing(() => process.env.NEW_PRICES === 'on')],
  'process.env, destructured': [/reads process\.env/, doing(() => { const { REGION } = process.env; use(REGION); })],
  'the local hour': [isLocal, shown(() => (new Date(noon).getHours() < 12 ? 'morning' : 'afternoon'))],
  'a local date in a step': [isLocal, usedInStep(() => new Date(2030, 5, 15))],
  'a time that is parsed with no zone': [isLocal, usedInStep(() => Date.parse('2030-06-15T12:00'))],
  'a date with a locale and no zone': [isLocal, shown(() => new Date(noon).toLocaleDateString('en-GB'))],
  'a date in a string': [isLocal, usedInStep(() => `${new Date(noon)}`)],
  'a number in the default locale': [isLocal, shown(() => (1234.5).toLocaleString())],
  'Intl with no locale': [isLocal, shown(() => new Intl.NumberFormat().format(1234.5))],
  "a module's formatter with no locale": [/uses a formatter/, shown(() => amounts.format(1234.5))],
  'a sort in the default locale': [isLocal, shown(() => ['z', 'ä'].sort((a, b) => a.localeCompare(b)).join())],
  'a branch on the weekday': [isLocal, function* () {
    yield* this.step(new Date(noon).getDay() === 6 ? 'weekend' : 'weekday', () => 1);
  }],
  'an async function': [startsIo, doing(() => void new Order().save())],
  'a promise of Node': [startsIo, doing(() => void readFile(import.meta.filename))],
  'a callback of Node': [startsIo, doing(() => stat('.', () => {}))],
  'a timer': [startsIo, doing(() => setTimeout(use))],
  'an async listener': [startsIo, doing(() => new EventEmitter().on('joined', async () => {}).emit('joined'))],
  'a promise that is made before its step': [startsIo, function* () {
    const reading = readFile(import.meta.filename, 'utf8');
    yield* this.step('read', () => reading);
  }],
  'a result that cannot be stored, caught': [/has caught.*Cannot store the result/, catching(() => new Order(), use)],
  'shared data that cannot be stored, caught': [/has caught.*Cannot store state\.order/, function* () {
    try { yield* this.shared('add', (state) => void (state.order = new Order())); } catch { use(); }
  }],
  'an input that cannot be stored, caught': [/Cannot store input/, function* () {
    try { yield* this.step('use', () => 1, { input: new Order() }); } catch { use(); }
  }],
  "a field that an error has lost": [/error\.config is undefined/,
    catching(failing(Object.assign(new Error(), { config: { url: '/' } })), (error) => error.config?.url)],
  'the constructor of an error': [/a step's Declined loses/, class extends Session {
    *main() {
      try { yield* this.step('call', failing(new Declined())); } catch (error) { use(error.constructor.name); }
    }
  }],
  'instanceof with a class that is no Error': [/instanceof Order/, class extends Session {
    *main() {
      try { yield* this.step('call', failing(new Order())); } catch (error) { use(error instanceof Order); }
    }
  }],
};

// prettier-ignore
const correct = {
  'recorded time and randomness': usedInStep(function () { return [Date.now(), new Date(), Math.random(), this.uuid()]; }),
  'an id from a step': function* () {
    const id = yield* this.step('id', () => randomUUID());
    yield* this.show(ask('a'));
    yield* this.step('use', () => use(id));
  },
  'clients and loggers that steps use': function* () {
    const { rows } = database;
    const child = logger.child({ thread: 1 });
    const form = yield* this.show(ask('a'));
    yield* this.step('save', () => (child.info('saving'), cache.set('a', 1), database.insert({ a: form.receive('a') })));
    yield* this.step('count', () => rows.length + form.argList.length + this.args.argList.length);
  },
  'clients that the thread makes': function* () {
    const http = axios.create({ timeout: 5000, proxy: false });
    const pool = new pg.Pool();
    const controller = new AbortController();
    yield* this.step('call', async () => (await http.get(this.serverUrl, { signal: controller.signal, validateStatus: null })).status);
    yield* this.step('close', () => pool.end());
  },
  'a document that is made only to be inserted': class extends Session {
    *main() {
      const row = { email: (yield* this.show(ask('a'))).receive('a') };
      yield* this.step('insert', () => database.insert(row));
      return html(row.email);
    }
  },
  'a schema that the thread makes': function* () {
    const schema = z.object({ a: z.string() });
    const form = yield* this.show(ask('a'), { schema });
    yield* this.step('parse', () => schema.parse(form.data));
  },
  'a value that differs and is only logged': function* () {
    const timing = { began: performance.now(), name: 'a' };
    const elapsed = () => performance.now() - timing.began;
    yield* this.step('use', () => use(timing.name));
    this.log(`took ${elapsed()}`);
  },
  'an id of a known value': usedInStep(() => new ObjectId('0123456789abcdef01234567')),
  'a template and a URL that a step reads': function* () {
    const [body, url] = [xml`<p>${'a'}</p>`, new URL('http://example.test/?a=1')];
    yield* this.step('send', () => `${body.plug({})} ${url.searchParams.get('a')}`);
  },
  'values that throw when they are looked at': usedInStep(() => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    return [proxy, new (class { toJSON() { throw new Error('Not for JSON.'); } })()];
  }),
  'a module whose export throws': function* () {
    const module = { __esModule: true, get absent() { throw new Error('Not installed.'); } };
    yield* this.step('use', ({ key }) => key || module.absent);
  },
  'a deep copy': class extends Session {
    *main() { structuredClone(defaults).items.push(yield* this.show(ask('a'))); }
  },
  'a memo': class extends Session {
    *main() { slugOf((yield* this.show(ask('a'))).receive('a')); }
  },
  'logging': doing((answer) => (terminal.log(answer), logger.info(answer))),
  'hashing': doing((answer) => createHash('sha256').update(answer).digest()),
  'NODE_ENV, and process.env in a step': function* () {
    use(process.env.NODE_ENV);
    yield* this.step('read', () => process.env.PATH);
  },
  'a named zone and locale': shown(() => new Date().toLocaleString('en-GB', { timeZone: 'Europe/London' })),
  "a module's formatter with both": shown(() => utcDays.format(noon)),
  'a form with a file': usedInStep(() => {
    const data = new FormData();
    data.append('file', new Blob(['a']), 'a.txt');
    return data;
  }),
  'local time that comes out the same anywhere': shown(() => `${new Date(noon).getFullYear()} ${new Date(2030, 2, 0).getDate()}`),
  'a sort that comes out the same anywhere': shown(() => ['b', 'a'].sort((a, b) => a.localeCompare(b)).join()),
  'an error that is caught': catching(failing(Object.assign(new Declined(), { socket: sink() })), (error) => error.reason),
};

// prettier-ignore
const working = {
  'the constructor of a date': ['true Date', shown(() => `${new Date().constructor === Date} ${Date.name}`)],
  'the groups of a match': ['12 1 12', function* () {
    const match = yield* this.step('match', () => 'a12'.match(/(?<number>\d+)/d));
    return html(`${match.groups.number} ${match.index} ${match[1]}`);
  }],
  'a total on a list': ['9', function* () {
    return html((yield* this.step('page', () => Object.assign([1], { total: 9, next() {} }))).total);
  }],
  "an error's class, fields, getters and methods": ['true,true,false,false,declined: funds', catching(failing(new Expired()),
    (error) => [error instanceof Declined, error instanceof Expired, error instanceof TypeError, error.isFinal, error.describe()])],
  'an error that is not of a subclass': ['false', catching(failing(new Declined()), (error) => error instanceof Expired)],
  "the class of an error's cause": ['funds', catching(failing(new Error('', { cause: new Declined() })),
    ({ cause }) => cause instanceof Declined && cause.reason)],
  'the issues of a schema': ['a', catching(() => z.object({ a: z.string() }).parse({}),
    (error) => error instanceof z.ZodError && error.issues[0].path)],
  'the fields of something thrown that is no error': ['0', catching(failing(new Order()), (error) => error.items.length)],
};

describe('a mistake that no page shows', () => {
  it.each(Object.entries(mistakes))('is warned of: %s', async (name, [warning, main]) => {
    const { errors, warnings } = await run(main, { initialState: { seen: [], id: '', order: null } });
    expect(errors).toEqual([]);
    expect(warnings).toContainEqual(expect.stringMatching(warning));
    expect(warnings.join()).not.toMatch(/Secret-Answer|[0-9a-f]{8}-[0-9a-f]{4}/);
  });

  it('is told once, with its line, and not at all without verifyReplay', async () => {
    class T extends Session {
      main = usedInStep(randomUUID);
    }
    for (const verifyReplay of [true, false]) {
      const { start, logs } = await serveThread(T, { verifyReplay });
      for (const a of ['one', 'two']) await (await open(start)).submit({ a });
      expect(logs).toEqual(verifyReplay ? [expect.stringMatching(/\(at .*mistakes\.test\.ts:\d+/)] : []);
    }
  });
});

describe('a correct program', () => {
  it.each(Object.entries(correct))('draws no warning: %s', async (name, main) => {
    expect(await run(main)).toMatchObject({ errors: [], warnings: [] });
  });

  it.each(Object.entries(working))('gets %s', async (name, [text, main]) => {
    for (const verifyReplay of [true, false])
      expect(await run(main, { verifyReplay })).toEqual({ text, errors: [], warnings: [] });
  });

  it('runs under a stopped clock', async () => {
    vi.useFakeTimers({ toFake: ['Date', 'performance', 'hrtime'] });
    onTestFinished(() => vi.useRealTimers());
    expect(await run(usedInStep(() => new Date()))).toMatchObject({ errors: [], warnings: [] });
  });

  it('finds the time zone, the locale and process.env as they were', async () => {
    const state = () => [
      process.env,
      process.env.TZ,
      new Date(noon).toString(),
      Intl.NumberFormat,
      Date.prototype.getDay,
    ];
    const before = state();
    await run(shown(() => new Date().getHours()));
    state().forEach((each, index) => expect(each).toBe(before[index]));
  });

  it("reads the response in an HTTP client's error, and no credential is stored", async () => {
    const gateway = await listen((req, res) => {
      res.writeHead(402, { 'content-type': 'application/json', 'retry-after': '3', 'set-cookie': 'id=hush' });
      res.end('{"reason":"declined","access_token":"hush"}');
    });
    const options = { proxy: false, headers: { 'x-key': 'hush' }, auth: { username: 'me', password: 'hush' } };
    let caught;
    const main = catching(
      () => axios.post(`${gateway}/?key=hush`, { card: 'hush' }, options),
      (error) => {
        const { status, data, headers } = (caught = error).response;
        return [
          axios.isAxiosError(error),
          error instanceof axios.AxiosError,
          status,
          data.reason,
          headers['retry-after'],
        ];
      },
    );
    expect(await run(main)).toEqual({ text: 'true,true,402,declined,3', errors: [], warnings: [] });
    expect(inspect(caught, { depth: null, showHidden: true })).not.toContain('hush');
  });
});
