import { buffer } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { ReceiveException } from '../../lib/exceptions.js';
import { uploadsOf } from '../../lib/forms/answer.js';
import { createFields, schemaInput } from '../../lib/forms/fields.js';
import { reviveUpload, storeUpload } from '../../lib/forms/upload.js';
import { nearestName } from '../../lib/suggest.js';
import { answerTo, formOf, sentFile } from './support.js';

const pairs = (query) => [...new URLSearchParams(query)];
const fieldsOf = (form, query) => answerTo(form, pairs(query)).fields;
const pressOf = (fields) => ['submit', 'submit.x', 'submit.y'].map((name) => fields.receive(name));
const photo = { type: 'file', name: 'photo' };
const fileValues = (fields) =>
  ['', '.filename', '.contenttype', '.charset'].map((end) => fields.receive(`photo${end}`));

describe('fields', () => {
  const form = formOf(
    'person',
    { type: 'radio', name: 'size', value: 's' },
    { type: 'select', name: 'land' },
    { type: 'select', name: 'tags', multiple: true },
    { type: 'select', name: 'off', disabled: true },
    { type: 'checkbox', name: 'extra', value: 'a' },
  );

  test('a radio group and a single select with nothing chosen give null', () => {
    const fields = fieldsOf(form, 'person=');
    expect([fields.receive('size'), fields.receive('land')]).toEqual([null, null]);
    expect(['size', 'tags', 'extra', 'unknown'].flatMap((name) => fields.receiveAll(name))).toEqual([]);
    for (const name of ['tags', 'extra', 'off']) expect(() => fields.receive(name)).toThrow(ReceiveException);
  });

  test('the fallback stands in for no value, but not for empty text or several values', () => {
    const fields = fieldsOf(form, 'person=&tags=1&tags=2');
    expect(['person', 'size', 'extra'].map((name) => fields.receive(name, 7))).toEqual(['', 7, 7]);
    expect(fields.receive('extra', undefined)).toBeUndefined();
    expect(() => fields.receive('tags', 7)).toThrow('"tags" has 2 values. Use receiveAll("tags"). The fields are');
  });

  test('an error lists the names, suggests one, and shows no value', () => {
    expect(() => fieldsOf(form, 'person=secret').receive('persno')).toThrow(
      /^No field "persno" was sent. Did you mean "person"\? The fields are "person", "size", "land", "submit".$/,
    );
  });

  test('an error stays short whatever names were sent', () => {
    const flood = Array.from({ length: 10_000 }, (_, index) => [`${index}\n${'x'.repeat(150)}`, '']);
    expect(() => answerTo(undefined, flood).fields.receive('a')).toThrow(/^.{1,2500} and 9971 more\.$/);
  });

  test('fields that the page lacks stay, in order, whatever their names', () => {
    const fields = fieldsOf(formOf(), 'b=1&__proto__=2&b=3');
    expect(fields.argList.map(({ name, value }) => name + value)).toEqual(['b1', '__proto__2', 'b3']);
    expect(fields.argMap.get('b').map(({ value }) => value)).toEqual(['1', '3']);
    expect(fields.receive('__proto__')).toBe('2');
    expect(() => fields.receive('constructor')).toThrow(ReceiveException);
  });
});

describe('buttons', () => {
  const form = formOf(
    'q',
    { type: 'submit', name: 'go' },
    { type: 'submit', name: 'q', sentAs: '_b1' },
    { type: 'submit', name: '', sentAs: '_b2', formnovalidate: true },
    { type: 'submit', name: 'back', formnovalidate: true },
    { type: 'submit', name: 'submit' },
    { type: 'image', name: 'map' },
    { type: 'anchor', name: 'more' },
  );

  test.each([
    ['q=1', ['', '-1', '-1']],
    ['q=1&go=Go', ['go', '-1', '-1']],
    ['more=', ['more', '-1', '-1']],
    ['map.x=3&map.y=40', ['map', '3', '40']],
    ['map.x=left', ['map', '0', '0']],
    ['q=1&_b1=Search', ['q', '-1', '-1']],
    ['submit=Send', ['submit', '-1', '-1']],
    ['go=Go&back=Back&map.x=1&submit.x=9', ['go', '-1', '-1']],
  ])('%s', (query, press) => {
    expect(pressOf(fieldsOf(form, query))).toEqual(press);
  });

  test("a button's value is readable, and does not hide a field of the same name", () => {
    expect(fieldsOf(form, 'go=Go').receive('go')).toBe('Go');
    const fields = fieldsOf(form, 'q=cats&_b1=Search');
    expect(fields.receive('q')).toBe('cats');
    expect(fields.receiveAll('q')).toEqual(['cats', 'Search']);
    expect(fields.argList.map(({ value }) => value)).toEqual(['cats', 'Search']);
  });

  test.each([formOf('a'), undefined])('submit cannot be forged', (described) => {
    expect(pressOf(fieldsOf(described, 'submit=pay&submit.x=1&submit.y=2'))).toEqual(['', '-1', '-1']);
  });

  test('after a formnovalidate button only submit and unchecked can be read', () => {
    const fields = fieldsOf(form, 'q=half&back=Back');
    expect([fields.skipped, fields.receive('submit'), fields.unchecked.receive('q')]).toEqual([true, 'back', 'half']);
    for (const method of ['receive', 'receiveAll', 'file', 'files'])
      expect(() => fields[method]('q', 1)).toThrow('skipped');
    for (const member of ['data', 'argList', 'argMap']) expect(() => fields[member]).toThrow('skipped');
    expect(fieldsOf(form, '_b2=').skipped).toBe(true);
    expect(fieldsOf(form, 'go=Go&back=Back').skipped).toBe(false);
  });
});

describe('files', () => {
  test('the content is fetched only when it is received', () => {
    const { fields, fetched } = answerTo(formOf(photo), [['photo', sentFile('a.txt', 'æ')]]);
    expect({ ...fields.file('photo') }).toEqual({
      filename: 'a.txt',
      contentType: 'text/plain',
      charset: 'UTF-8',
      size: 2,
    });
    expect([fields.receive('photo.filename'), fields.argMap.get('photo')[0].filename]).toEqual(['a.txt', 'a.txt']);
    expect(fetched).toEqual([]);
    expect(fileValues(fields)).toEqual(['æ', 'a.txt', 'text/plain', 'UTF-8']);
    expect(fields.argList[0].value).toBe('æ');
  });

  test.each([
    ['untouched', [['photo', sentFile('', '')]]],
    ['not sent', []],
    ['forged from text', pairs('photo=x&photo.filename=x.png&photo.charset=x')],
  ])('a control that is %s has no file', (_how, submission) => {
    const { fields, blobs } = answerTo(formOf(photo), submission);
    expect(fileValues(fields)).toEqual(['', '', '', '']);
    expect([fields.file('photo'), fields.files('photo'), fields.receive('photo', 0), blobs.size]).toEqual([
      null,
      [],
      0,
      0,
    ]);
  });

  test('a file cannot pose as text', () => {
    const { fields, blobs } = answerTo(formOf('note'), [['note', sentFile('a', 'b')]]);
    expect([fields.receiveAll('note'), blobs.size]).toEqual([[], 0]);
    expect(() => fieldsOf(formOf('note'), 'note=a').file('note')).toThrow('not a file control');
  });

  test('multiple files, one of them empty', () => {
    const { fields } = answerTo(formOf({ ...photo, multiple: true }), [
      ['photo', sentFile('a', '')],
      ['photo', sentFile('b', '2')],
    ]);
    expect(fields.receiveAll('photo.filename')).toEqual(['a', 'b']);
    expect(fields.files('photo').map(({ size }) => size)).toEqual([0, 1]);
    expect(() => fields.file('photo')).toThrow('Use files("photo")');
  });

  test('kept uploads stand in only for an untouched control', () => {
    const kept = uploadsOf(answerTo(formOf(photo), [['photo', sentFile('old', '1')]]).answer);
    const names = (form, submission) => answerTo(form, submission, { kept }).fields.receiveAll('photo.filename');
    expect(names(formOf(photo), [['photo', sentFile('', '')]])).toEqual(['old']);
    expect(names(formOf(photo), [['photo', sentFile('new', '2')]])).toEqual(['new']);
    expect(names(formOf('other'), [])).toEqual([]);
  });

  test('a handle survives storing, and gives copies of the content', async () => {
    const { fields, uploads } = answerTo(formOf(photo), [['photo', sentFile('a', 'abc')]]);
    const { thread, record } = JSON.parse(JSON.stringify(storeUpload(fields.file('photo'))));
    const file = reviveUpload(record, uploads);
    (await file.bytes()).fill(0);
    expect([thread, String(await buffer(file.stream()))]).toEqual(['thread', 'abc']);
  });
});

test("a schema's input has the shape of the controls", () => {
  const form = formOf(
    'name',
    photo,
    { type: 'email', name: 'cc', multiple: true },
    { type: 'radio', name: 'size', value: 's' },
    { type: 'radio', name: 'size', value: 'm' },
    { type: 'checkbox', name: 'terms', value: 'on' },
    { type: 'checkbox', name: 'news', value: 'on' },
    { type: 'checkbox', name: 'extras', value: 'a' },
    { type: 'select', name: 'tags', multiple: true },
    { type: 'submit', name: 'go' },
  );
  const sent = [
    ...pairs('name=Ann&cc=a,b&terms=on&extras=a&go=Go&added=1&__proto__=1&__proto__=2'),
    ['photo', sentFile('a', 'b')],
  ];
  const { answer, uploads, fields } = answerTo(form, sent);
  const input = schemaInput(answer, form, uploads);
  const expected = { name: 'Ann', cc: 'a,b', terms: true, news: false, extras: ['a'], tags: [], added: '1' };
  expect(input).toEqual({ ...expected, photo: fields.file('photo') });
  const data = z.object({ terms: z.literal(true), constructor: z.string().optional() }).parse(input);
  expect(createFields(answer, uploads, data).data).toEqual({ terms: true });
});

test.each([
  ['emial', 'email'],
  ['EMAIL', 'email'],
  ['showtimeouts', 'showTimeout'],
  ['phone', undefined],
  ['y', undefined],
])('the name nearest to %s is %s', (name, nearest) => {
  expect(nearestName(name, ['x', 'email', 'showTimeout', 'replyTimeout'])).toBe(nearest);
});

test('a field whose name the page could not hold is received by the name as written', () => {
  const name = '😀'.slice(0, 1) + '\0';
  expect(answerTo(formOf(name), [['\uFFFD\uFFFD', 'x']]).fields.receive(name)).toBe('x');
});
