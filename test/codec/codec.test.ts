import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { createCodec } from '../../lib/codec/codec.js';
import { LimitException, ReplayException, StoreException, XMLException } from '../../lib/exceptions.js';
import { reviveUpload } from '../../lib/forms/upload.js';
import { contentOf } from '../../lib/uploads/content.js';
import { Xml, xml } from '../../lib/xml/xml.js';

class Person {
  constructor(name) {
    this.name = name;
  }
  greet() {
    return `Hello ${this.name}`;
  }
}
class Declined extends Error {
  name = 'Declined';
  detail = { retry: new Date(5) };
}
class Tally extends Map {
  unit = 'kg';
}
class Row extends Array {}

const uploadsOf = (thread) => ({
  thread,
  content: async (record) => contentOf(Buffer.from(`${thread}/${record.filename}`)),
});
const codec = createCodec({ classes: [Person, Declined, Tally, Row], uploadsOf });
const stored = (text) => codec.decode(Buffer.from(text).toString());
const copy = (value) => stored(codec.encode(value));

describe('values that survive', () => {
  test('any mix of built-in values', () => {
    const anything = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withTypedArray: true,
      withSparseArray: true,
      withNullPrototype: true,
      stringUnit: 'binary',
    });
    fc.assert(
      fc.property(anything, (value) => {
        expect(fc.stringify(copy(value))).toBe(fc.stringify(value));
        expect(codec.encode(copy(value))).toBe(codec.encode(value));
      }),
      { seed: 1, numRuns: 500 },
    );
  });

  test.each([[undefined], [-0], [NaN], ['\ud800'], [['\ud800', 1n]], [{ a: undefined }], [/a\/b/gi], [new URL('x:y')]])(
    '%o',
    (value) => expect(copy(value)).toStrictEqual(value),
  );

  test('a key named __proto__ stays a key', () => {
    const revived = copy({ at: new Date(0), byName: JSON.parse('{"__proto__":{"admin":true}}') }).byName;
    expect(Object.entries(revived)).toEqual([['__proto__', { admin: true }]]);
    expect(revived.admin).toBeUndefined();
  });

  test('bytes keep their class and leave their pool behind', () => {
    const pool = Buffer.alloc(4000, 'secret').fill('ab', 8, 12);
    const views = [pool.subarray(8, 12), new Uint8Array(pool.buffer, 8, 4), new Uint16Array(pool.buffer, 8, 2)];
    expect(codec.encode(views).length).toBeLessThan(200);
    expect(copy(views)).toStrictEqual([
      Buffer.from('abab'),
      Uint8Array.of(97, 98, 97, 98),
      Uint16Array.of(25185, 25185),
    ]);
  });

  test('shared references and cycles, through instances too', () => {
    const shared = {};
    const [first, second] = copy([shared, shared]);
    expect(first).toBe(second);

    const ann = new Person('Ann');
    ann.friends = new Set([Object.assign(new Person('Bo'), { friend: ann }), ann]);
    const revived = copy(ann);
    const [bo, self] = revived.friends;
    expect([revived.greet(), bo.greet()]).toEqual(['Hello Ann', 'Hello Bo']);
    expect(bo.friend).toBe(revived);
    expect(self).toBe(revived);
  });

  test('registered subclasses of Map and Array', () => {
    expect(copy(new Tally([['a', 1]]))).toStrictEqual(new Tally([['a', 1]]));
    expect(copy(Row.of(1, 2))).toStrictEqual(Row.of(1, 2));
  });

  test('a class named by its key survives renaming', () => {
    class Minified extends Person {}
    const later = createCodec({ classes: { Person: Minified }, uploadsOf });
    expect(later.decode(codec.encode(new Person('Ann')))).toBeInstanceOf(Minified);
  });

  test('documents keep their gaps, and encode the same again', () => {
    const document = xml`<p>${'a<b'} <[rest]></p>`;
    expect(copy(document)).toBeInstanceOf(Xml);
    expect(String(copy(document).plug({ rest: 'c' }))).toBe('<p>a&lt;b c</p>');
    expect(codec.encode(copy(document))).toBe(codec.encode(document));
  });

  test('an upload still reads from the thread that received it', async () => {
    const record = { filename: 'a.txt', contentType: 'text/plain', charset: 'UTF-8', size: 8 };
    const [file] = copy([reviveUpload(record, uploadsOf('t1'))]);
    expect(String(await file.bytes())).toBe('t1/a.txt');
  });
});

describe('errors', () => {
  test.each([
    new TypeError('bad', { cause: new RangeError('far') }),
    new AggregateError([new Error('one')], 'many'),
    new XMLException('broken', { line: 3, column: 4 }),
    new LimitException('big', { limit: 'fields' }),
    Object.assign(new Error('gone'), { status: 404 }),
    new Declined('no'),
  ])('$name comes back as itself', (error) => {
    const revived = copy(error);
    expect(revived).toStrictEqual(error);
    expect(revived.stack).toBe(error.stack);
    expect(codec.encode(revived)).toBe(codec.encode(error));
  });

  test('any other keeps name, message, code, cause and stack, and no credential', () => {
    class HttpError extends Error {
      name = 'HttpError';
      code = 'E502';
      token = 'secret';
      socket = new WeakMap();
    }
    const error = new HttpError('down', { cause: 'dns' });
    expect(codec.encode(error)).not.toContain('secret');
    expect(copy(error)).toBeInstanceOf(Error);
    expect(copy(error)).toMatchObject({ name: 'HttpError', message: 'down', code: 'E502', cause: 'dns' });
    expect(copy(error).stack).toBe(error.stack);
    expect(copy(AbortSignal.abort().reason)).toMatchObject({ name: 'AbortError', code: 20 });
  });

  test('its other fields are kept as far as they can be stored, and give the same text again', () => {
    class Refused extends Error {}
    const error = Object.assign(new Refused('no'), {
      details: [{ at: new Date(1), who: new Person('A'), password: 'secret', retry() {} }],
      code: 'E1',
      status: 402,
      response: new Response(null, { status: 402, headers: { 'retry-after': '3', 'set-cookie': 'secret' } }),
      request: { body: 'secret' },
      headers: [['Authorization', 'secret']],
      original: new Error('inner'),
      unstorable: new Error('inner', { cause: () => {} }),
      large: 'x'.repeat(100_000),
    });
    error.details[0].all = error.details;
    error.original.wrapper = error;
    const text = codec.encode(error);
    const revived = stored(text);
    expect(text).not.toContain('secret');
    expect({ ...revived }).toEqual({
      details: [{ at: new Date(1), who: new Person('A') }],
      code: 'E1',
      status: 402,
      response: { status: 402, statusText: '', ok: false, body: null, headers: { 'retry-after': '3' } },
      headers: {},
      original: expect.objectContaining({ message: 'inner' }),
    });
    expect(revived.original.wrapper).toBe(revived);
    expect(codec.encode(revived)).toBe(text);
    expect(revived).toBeInstanceOf(Refused);
    expect(codec.encode(revived)).toBe(text);
  });

  test.each([
    ['endpoint', 'postgres://shop:secret@db.example/shop'],
    ['responseUrl', 'https://api.example/v1?q=1&api_key=secret'],
    ['location', 'https://bucket.example/a.pdf?X-Amz-Signature=secret'],
    ['callback', 'https://shop.example/#access_token=secret'],
    ['dsn', 'https://secret@errors.example/1'],
    ['requestUrl', 'https://hooks.example/secret'],
    ['requestBodyValues', { card: 'secret' }],
    ['reqData', 'secret'],
    ['headers', 'Host: api.example\r\nAuthorization: Bearer secret\r\n'],
  ])('a credential in its field %s is not stored', (name, value) => {
    class Refused extends Error {}
    const harmless = { requestId: 'r1', docUrl: 'https://api.example/errors?lang=en#card', header: 'Accept' };
    const text = codec.encodeThrown(
      Object.assign(new Refused(), harmless, { [name]: value, tried: [{ [name]: value }] }),
    );
    expect(text).not.toContain('secret');
    expect({ ...stored(text) }).toEqual({ ...harmless, tried: [{}] });
  });

  test('it is not taken for a namesake with another built-in base', () => {
    const classOn = (Base) => class Refused extends Base {};
    const [Own, Namesake] = [classOn(Error), classOn(TypeError)];
    const revived = copy(new Own());
    expect([revived instanceof Namesake, revived instanceof TypeError, revived instanceof Own]).toEqual([
      false,
      false,
      true,
    ]);
  });

  test('a getter whose promise rejects does not end the process', async () => {
    class HttpError extends Error {
      detail = new (class Detail {
        toJSON = () => Promise.reject(new Error('late'));
      })();
      get body() {
        return new Response('<h1>Bad gateway</h1>').json();
      }
    }
    const onUnhandled = vi.fn();
    process.on('unhandledRejection', onUnhandled);
    expect(stored(codec.encodeThrown(new HttpError('down'))).body).toBeUndefined();
    await new Promise((resolve) => setTimeout(resolve, 20));
    process.off('unhandledRejection', onUnhandled);
    expect(onUnhandled).not.toHaveBeenCalled();
  });

  test('encodeThrown drops what it cannot store, and never fails', () => {
    const thrown = (value) => stored(codec.encodeThrown(value));
    expect(thrown(new TypeError('x', { cause: { id: 1, retry() {} } })).cause).toEqual({ id: 1 });
    expect(thrown('text')).toBe('text');
    expect(thrown(undefined)).toBeUndefined();
    expect(
      thrown(
        new (class Failure {
          message = 'odd';
        })(),
      ).message,
    ).toBe('odd');
    const revoked = Proxy.revocable({}, {});
    revoked.revoke();
    for (const value of [Symbol(), () => {}, revoked.proxy]) expect(thrown(value)).toBeInstanceOf(Error);
  });
});

describe('what is refused', () => {
  test.each([
    [{ a: [1, { run() {} }] }, 'value.a[1].run: it is a function'],
    [new Map([['secret', new Person(new WeakSet())]]), 'value.values()[0].name: it is an instance of WeakSet'],
    [{ 'secret@example.org': Symbol() }, 'value[…]: it is a symbol'],
    [{ rows: new (class Rows extends Array {})() }, 'value.rows: it is an instance of Rows'],
    [[Promise.resolve()], 'value[0]: it is a promise'],
    [{ page: xml`<p>${() => 1}</p>` }, 'value.page: it is a document'],
    [new Error('x', { cause: () => {} }), 'value.cause: it is a function'],
  ])('case %#', (value, message) => {
    expect(() => codec.encode(value)).toThrow(ReplayException);
    expect(() => codec.encode(value)).toThrow(message);
    expect(() => codec.encode(value)).not.toThrow('secret');
  });

  test('classes that would not come back whole', () => {
    class Safe {
      #code = 1;
      open = () => this.#code;
    }
    const register = (classes) => () => createCodec({ classes, uploadsOf });
    expect(register([Safe])).toThrow('#private');
    expect(register([Person, class Person {}])).toThrow('two classes named Person');
    expect(register([class Day extends Date {}])).toThrow('subclass of Date');
    expect(register([undefined])).toThrow('not a class');
  });

  test('stored text that this node cannot read', () => {
    expect(() => codec.decode('z1')).toThrow(StoreException);
    expect(() => codec.decode('j{secret')).toThrow(new StoreException('A stored value is damaged.'));
    expect(() => createCodec({ uploadsOf }).decode(codec.encode(new Person('A')))).toThrow('class Person');
  });
});

test('the stored formats stay readable', () => {
  expect(codec.decode('j{"a":[1]}')).toEqual({ a: [1] });
  const text = 'd[["jwig",1],[2,3,4,8],"instance","Person",[5],[6,7],"name",["BigInt","7"],[]]';
  expect(codec.decode(text)).toStrictEqual(new Person(7n));
});

test('a fingerprint ignores key order and sharing, and nothing else', () => {
  const { fingerprint } = codec;
  const shared = { x: 1, y: 2 };
  expect(fingerprint({ a: shared, b: [shared] })).toBe(fingerprint({ b: [{ y: 2, x: 1 }], a: { x: 1, y: 2 } }));
  const cycle = {};
  cycle.name = cycle;
  const values = [1, '1', 1n, null, undefined, [1, 2], [2, 1], new Set([1, 2]), new Map([[1, 2]]), { 1: 2 }, cycle];
  values.push({ name: 'A' }, new Person('A'), new Date(1), new Date(2), Buffer.of(1), xml`<a/>`, xml`<b/>`);
  expect(new Set(values.map((value) => fingerprint(value))).size).toBe(values.length);
  expect(() => fingerprint({ run() {} })).toThrow('input.run');
});
