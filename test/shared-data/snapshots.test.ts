import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { IOException } from '../../lib/exceptions.js';
import { NewerData } from '../../lib/shared/shared-data.js';
import { xml } from '../../lib/xml/xml.js';
import { memoryStore } from '../../stores/memory.js';
import { everything, sharedData } from './setup.js';

class Person {
  constructor(login, password, name) {
    Object.assign(this, { login, password, name });
  }
}

test('rollback restores the checkpoint, on any node', async () => {
  const store = memoryStore();
  const [one, other] = [1, 2].map(() => sharedData({ a: 1, b: 1, gone: 1 }, { store }));
  await expect(one.whole.rollback()).rejects.toThrow(IOException);
  await one.run((state) => (state.a++, delete state.gone));
  await one.whole.checkpoint();
  await one.run((state) => void Object.assign(state, { a: 9, b: 9, gone: 9, added: 9 }));
  await other.whole.rollback();
  expect(await everything(one)).toEqual({ a: 2, b: 1 });
});

describe('the Person example', () => {
  const form = {
    toXML: ({ people }) =>
      xml`<people>${[...people.values()].map(
        (p) => xml`<person><login>${p.login}</login><password>${p.password}</password><name>${p.name}</name></person>`,
      )}</people>`,
    fromXML(element) {
      const people = [...element.children].map(
        (each) => new Person(...['login', 'password', 'name'].map((name) => each.querySelector(name).textContent)),
      );
      return { people: new Map(people.map((person) => [person.login, person])) };
    },
  };
  const service = (options) => sharedData({ people: new Map() }, { classes: [Person], xml: form, ...options });
  const add = (data, person) => data.run((state) => void state.people.set(person.login, person));
  const people = (data) => data.run((state) => [...state.people.values()]);
  const soren = new Person('sø', ' <&>"\r\n', 'Søren');

  test('is snapshotted as XML, and keeps a field that the code no longer names', async () => {
    const store = memoryStore();
    await sharedData({}, { store }).run((state) => (state.old = 1));
    const data = service({ store });
    await add(data, soren);
    await data.whole.checkpoint();
    await add(data, new Person('bo', 'x', 'Bo'));
    await data.whole.rollback();
    expect(await everything(data)).toStrictEqual({ people: new Map([['sø', soren]]), old: 1 });
  });

  test('is exported as XML that other tools read', async () => {
    const data = service();
    await add(data, soren);
    const input = await data.whole.export();
    expect(String(execFileSync('xmllint', ['--xpath', 'string(//name)', '-'], { input })).trim()).toBe('Søren');
  });

  const file = '<people><person><login>sø</login><password>x</password><name>Søren</name></person></people>';
  test.each([
    ['UTF-8 with a mark', Buffer.from(`\ufeff${file}\r\n`)],
    ['UTF-16', Buffer.from(`\ufeff<?xml version="1.0" encoding="UTF-8"?>${file}`, 'utf16le')],
    ['a declared code page', Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${file}`, 'latin1')],
  ])('is imported from %s', async (_, bytes) => {
    const data = service();
    await data.whole.import(bytes);
    expect(await people(data)).toStrictEqual([new Person('sø', 'x', 'Søren')]);
  });

  test.each([
    [Buffer.from(file.replace('</name>', '')), 'line 1, column'],
    [Buffer.from(file + file), 'Extra content'],
    ...['<[rest]>', '<br>', '&nbsp;', 'a & b', '<a b=c/>', '<a b/>', '<a></A>'].map((content) => [
      Buffer.from(`\n<people>\n${content}</people>`),
      /line 3, column \d+ of the saved state\)$/,
    ]),
    [Buffer.from(file, 'latin1'), 'Line 1 of the state file is not UTF-8'],
  ])('a bad file changes nothing: %#', async (bytes, message) => {
    const data = service();
    await add(data, soren);
    await expect(data.whole.import(bytes)).rejects.toThrow(message);
    expect(await people(data)).toStrictEqual([soren]);
  });
});

test('text survives XML in attributes, and in elements that HTML treats specially', async () => {
  const form = {
    toXML: ({ t }) => xml`<Doc myText=${t}><title><b>${t}</b></title><pre>${t}</pre><link>${t}</link></Doc>`,
    fromXML: (root) => ({
      t: [root.tagName, root.getAttribute('myText'), ...[...root.children].map((c) => c.textContent)],
    }),
  };
  const t = '\n a &amp; <b> "c"\t\r\n\x01\x92\uffff\u{10FFFD}000041]]>';
  const data = sharedData({ t }, { xml: form });
  await data.whole.checkpoint();
  await data.whole.rollback();
  expect(await everything(data)).toEqual({ t: ['Doc', t, t, t, t] });
});

test("XML is read with none of HTML's habits", async () => {
  const fromXML = (root) => ({ t: [...root.children].map((child) => child.getAttribute('a') ?? child.textContent) });
  const data = sharedData({ t: [] }, { xml: { fromXML } });
  const content = [
    '<pre>\nx</pre><link>x</link><script>a &lt; <b>b</b></script><textarea><br/>x</textarea>',
    '<i>&#146;</i><i><![CDATA[<&amp;>]]></i><i a="1\n2&#10;"/><?skip this?><søren>x</søren>',
  ];
  await data.whole.import(Buffer.from(`<!DOCTYPE r><r>${content.join('')}</r>`));
  expect((await everything(data)).t).toEqual(['\nx', 'x', 'a < b', 'x', '\x92', '<&amp;>', '1 2\n', 'x']);
});

describe('an import', () => {
  const initial = { n: 1, at: new Date(0), scores: new Map(), settings: { pageSize: 5 }, winner: null };
  async function imported(fields, force?) {
    const data = sharedData(initial);
    await data.whole.import(Buffer.from(`{"jwigState":1,"version":1,"state":{\n${fields}}}`), force);
    return everything(data);
  }

  test.each([
    ['2024-02-01 09:30:00Z', '2024-02-01T09:30:00.000Z'],
    ['2024-02-01T09:30:00+0000', '2024-02-01T09:30:00.000Z'],
    ['2024-02-01 09:30:00.123456+02', '2024-02-01T07:30:00.123Z'],
    ['2024-02-29 09:30 -0530', '2024-02-29T15:00:00.000Z'],
    ['2024-02-01 09:30:00 UTC', '2024-02-01T09:30:00.000Z'],
    ['0099-02-01', '0099-02-01T00:00:00.000Z'],
  ])('takes the date %s', async (text, iso) => {
    expect((await imported(`"at":{"$date":"${text}"}`)).at.toISOString()).toBe(iso);
  });

  test.each([
    ['"at":{"$date":"2024-02-30"}', 'state.at: $date names a day that does not exist'],
    ['"at":{"$date":"2023-02-29T09:30:00Z"}', 'a day that does not exist'],
    ['"at":{"$date":"2024-02-01T25:30:00Z"}', 'a time or a zone that does not exist'],
    ['"at":{"$date":"2024-02-01 09:30:00"}', 'no zone'],
    ['"at":"2024-02-01"', 'state.at is a string, where initialState has a Date'],
    ['"n":9007199254740993', 'Line 2 of the state file has an integer past 2^53'],
    ['"x":[-12345678901234567890]', 'past 2^53'],
    ['"n":1e999', 'too large'],
    ['"n":"3"', 'state.n is a string, where initialState has a number'],
    ['"n":1,"n":2', 'a key that its object has already'],
    ['"scores":{"ann":1}', 'state.scores is an object, where initialState has a Map'],
    ['"scores":null', 'state.scores is null'],
    ['"scores":{"$map":[["a",1],["a",2]]}', 'a key twice'],
    ['"Scores":{"$map":[]}', 'state.Scores differs only in letter case from state.scores'],
    ['"settings":{"pagesize":9}', 'state.settings.pagesize differs only in letter case'],
  ])('refuses %s', (fields, message) => expect(imported(fields)).rejects.toThrow(message));

  test('takes what may be meant, and any shape by force', async () => {
    const fields = `"n":${2 ** 60},"settings":{},"winner":{"n":"9007199254740993 \\" {"}`;
    expect(await imported(fields)).toMatchObject({ n: 2 ** 60, winner: { n: '9007199254740993 " {' } });
    expect((await imported('"n":"3"', true)).n).toBe('3');
  });
});

describe('migrations', () => {
  const toMap = (state) => void (state.scores &&= new Map(Object.entries(state.scores)));
  const double = (state) => state.scores?.forEach((score, name) => state.scores.set(name, 2 * score));
  const scores = (data) => data.run((state) => [...state.scores]);
  async function deployed() {
    const store = memoryStore();
    const old = sharedData({ scores: {} }, { store });
    await old.run((state) => (state.scores.ann = 1));
    return { old, next: (...migrations) => sharedData({ scores: new Map() }, { store, migrations }) };
  }

  test('run once, whichever nodes come, and then keep old code out', async () => {
    const { old, next } = await deployed();
    const seen = await Promise.all([1, 2, 3].map(() => scores(next(toMap, double))));
    expect(seen).toEqual(Array(3).fill([['ann', 2]]));
    expect(await scores(next(toMap, double, double))).toEqual([['ann', 4]]);
    await expect(old.run((state) => (state.scores.bo = 1))).rejects.toThrow('been through 3 of its stateMigrations');
    await expect(old.assertWritable()).rejects.toThrow(NewerData);
  });

  test('do not run on data that began after them', async () => {
    const store = memoryStore();
    const node = () => sharedData({ scores: new Map([['ann', 1]]) }, { store, migrations: [toMap, double] });
    await node().run((state) => void state.scores.set('bo', 1));
    expect((await scores(node())).join()).toBe('ann,1,bo,1');
  });

  test.each([
    [() => JSON.parse('{'), 'stateMigrations[1] failed'],
    [async () => {}, 'must be synchronous'],
    [(state) => ({ ...state, more: 1 }), 'returned a new state'],
  ])('change nothing if one fails: %#', async (faulty, message) => {
    const { old, next } = await deployed();
    await expect(scores(next(toMap, faulty))).rejects.toThrow(message);
    expect((await next(toMap, faulty).whole.forecast()).problems).toEqual([expect.stringContaining(message)]);
    expect(await everything(old)).toEqual({ scores: { ann: 1 } });
  });

  test('bring an older snapshot or file up to date, and an import undoes them', async () => {
    const { old, next } = await deployed();
    await old.whole.checkpoint();
    const data = next(toMap, double);
    const [before, after] = [await old.whole.export(), await data.whole.export()].map((text) => Buffer.from(text));
    for (const restore of [
      () => data.whole.rollback(),
      () => data.whole.import(before),
      () => data.whole.import(after),
    ]) {
      await data.run((state) => state.scores.clear());
      await restore();
      expect(await scores(data)).toEqual([['ann', 2]]);
    }
    await expect(old.whole.import(after)).rejects.toThrow(NewerData);
    await old.whole.import(before);
    expect(await everything(old)).toEqual({ scores: { ann: 1 } });
  });

  test('a forecast names what would break', async () => {
    const store = memoryStore();
    const stored = { list: [], limits: { most: 1 }, userid: 1, boss: new Person(), winner: 'ann', gone: new Person() };
    await sharedData({}, { store, classes: [Person] }).run((state) => void Object.assign(state, stored));
    const initial = { list: new Set(), limits: { most: 1, least: 0 }, userId: 0, boss: null, winner: null, added: 0 };
    expect((await sharedData(initial, { store }).whole.forecast()).problems).toEqual([
      'state.list is an array, where initialState has a Set.',
      'state.limits.least is missing, where initialState has a number.',
      'state.userid differs only in letter case from state.userId of initialState.',
      expect.stringMatching(/^state.boss cannot be read.*class Person/),
    ]);
  });
});

describe('JSON', () => {
  async function transferred(state, classes = []) {
    const target = sharedData({}, { classes });
    await target.whole.import(Buffer.from(await sharedData(state, { classes }).whole.export()));
    return everything(target);
  }

  test('is readable', async () => {
    const state = { n: 1, people: new Map([['a', new Person('a', 'b', new Date(0))]]), price: { $date: 5 } };
    expect(JSON.parse(await sharedData(state, { classes: [Person] }).whole.export()).state).toEqual({
      n: 1,
      people: {
        $map: [
          ['a', { $instance: ['Person', { login: 'a', password: 'b', name: { $date: '1970-01-01T00:00:00.000Z' } }] }],
        ],
      },
      price: { $object: { $date: 5 } },
    });
    expect(await transferred(state, [Person])).toStrictEqual(state);
  });

  test('is lossless', async () => {
    const anything = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withTypedArray: true,
    });
    await fc.assert(
      fc.asyncProperty(anything, async (value) => {
        expect(fc.stringify((await transferred({ value })).value)).toBe(fc.stringify(value));
      }),
      { seed: 2, numRuns: 200 },
    );
    const ring = [];
    ring.push(ring);
    const copy = await transferred({ ring });
    expect(copy.ring[0]).toBe(copy.ring);
  });

  test('carries a field whose class the code no longer has', async () => {
    const [source, target] = [memoryStore(), memoryStore()];
    await sharedData({}, { store: source, classes: [Person] }).run((state) => (state.old = new Person('a')));
    await sharedData({}, { store: target }).whole.import(
      Buffer.from(await sharedData({}, { store: source }).whole.export()),
    );
    expect(await everything(sharedData({}, { store: target, classes: [Person] }))).toStrictEqual({
      old: new Person('a'),
    });
  });

  test.each([
    ['', 'is empty'],
    ['{"name":"some-package"}', 'not an exported state'],
    ['{"jwigState":1,\n"version":1,}', 'not valid JSON at line 2'],
    ['{"jwigState":2}', 'newer release'],
    ['{"jwigState":1,"version":2,"state":{}}', NewerData],
    ['{"jwigState":1,"version":1,"state":{"n":2,"at":{"$date":"01/02/2024"}}}', 'state.at: $date'],
    ['<people/>', 'no fromXML'],
  ])('%j is refused, and changes nothing', async (text, error) => {
    const data = sharedData({ n: 1 });
    await expect(data.whole.import(Buffer.from(text))).rejects.toThrow(error);
    expect(await everything(data)).toEqual({ n: 1 });
  });
});
