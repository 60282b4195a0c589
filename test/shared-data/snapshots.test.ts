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
  await expect(one.rollback()).rejects.toThrow(IOException);
  await one.run((state) => (state.a++, delete state.gone));
  await one.checkpoint();
  await one.run((state) => void Object.assign(state, { a: 9, b: 9, gone: 9, added: 9 }));
  await other.rollback();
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
    await data.checkpoint();
    await add(data, new Person('bo', 'x', 'Bo'));
    await data.rollback();
    expect(await everything(data)).toStrictEqual({ people: new Map([['sø', soren]]), old: 1 });
  });

  test('is exported as XML that other tools read', async () => {
    const data = service();
    await add(data, soren);
    const input = await data.exportState();
    expect(String(execFileSync('xmllint', ['--xpath', 'string(//name)', '-'], { input })).trim()).toBe('Søren');
  });

  const file = '<people><person><login>sø</login><password>x</password><name>Søren</name></person></people>';
  test.each([
    ['UTF-8 with a mark', Buffer.from(`\ufeff${file}\r\n`)],
    ['UTF-16', Buffer.from(`\ufeff<?xml version="1.0" encoding="UTF-8"?>${file}`, 'utf16le')],
    ['a declared code page', Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${file}`, 'latin1')],
  ])('is imported from %s', async (_, bytes) => {
    const data = service();
    await data.importState(bytes);
    expect(await people(data)).toStrictEqual([new Person('sø', 'x', 'Søren')]);
  });

  test.each([
    [Buffer.from(file.replace('</name>', '')), 'line 1, column'],
    [Buffer.from(file + file), 'one root element'],
    [Buffer.from('<people><[rest]></people>'), 'has a gap'],
    [Buffer.from(file, 'latin1'), 'Line 1 of the state file is not UTF-8'],
  ])('a bad file changes nothing: %#', async (bytes, message) => {
    const data = service();
    await add(data, soren);
    await expect(data.importState(bytes)).rejects.toThrow(message);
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
  const t = '\n a &amp; <b> "c"\t\r\n';
  const data = sharedData({ t }, { xml: form });
  await data.checkpoint();
  await data.rollback();
  expect(await everything(data)).toEqual({ t: ['Doc', t, t, t, t] });
});

describe('JSON', () => {
  async function transferred(state, classes = []) {
    const target = sharedData({}, { classes });
    await target.importState(Buffer.from(await sharedData(state, { classes }).exportState()));
    return everything(target);
  }

  test('is readable', async () => {
    const state = { n: 1, people: new Map([['a', new Person('a', 'b', new Date(0))]]), price: { $date: 5 } };
    expect(JSON.parse(await sharedData(state, { classes: [Person] }).exportState()).state).toEqual({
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
    await sharedData({}, { store: target }).importState(
      Buffer.from(await sharedData({}, { store: source }).exportState()),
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
    await expect(data.importState(Buffer.from(text))).rejects.toThrow(error);
    expect(await everything(data)).toEqual({ n: 1 });
  });
});
