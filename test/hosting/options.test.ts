import session from 'express-session';
import { jwig, Service, Session, xml } from 'jwig';
import { expect, it } from 'vitest';
import { ask, html, serveThread } from '../support/app.js';
import { open } from '../support/client.js';

class T extends Session {
  *main() {
    const first = this.context;
    yield* this.show(ask('a'));
    return html(`${first?.agent} ${this.context?.agent} ${this.context?.at instanceof Date}`);
  }
}
const serviceWith = (statics) => Object.assign(class S extends Service {}, { threads: { T }, ...statics });

it.each([
  [{ showTimeOut: 5 }, /no option "showTimeOut". Did you mean "showTimeout"/],
  [{ showTimeout: '600' }, /"showTimeout" .* seconds/],
  [{ leaseTimeout: 0 }, /"leaseTimeout"/],
  [{ limits: { fileSize: 1 } }, /no option "limits.fileSize"/],
  [{ limits: { files: NaN } }, /"limits.files"/],
  [{ doctype: 'html' }, /"doctype" .* 'html5'/],
  [{ store: new session.MemoryStore() }, /"store" .* sessionStore\(\)/],
  [{ pages: { expired: '<html/>' } }, /"pages.expired"/],
  [{ messages: { requierd: '' } }, /Did you mean "messages.required"/],
  [{ basePath: 'shop' }, /"basePath"/],
  [{ serverUrl: 'example.com' }, /"serverUrl"/],
  [{ secrets: ['short'] }, /secret/],
  [{ logger: 5 }, /logger/],
  [{ classes: 5 }, /classes/],
  [{ mail: 'example.com' }, /mail/],
])('%o fails at start-up, by name', (options, message) => {
  expect(() => jwig([serviceWith()], options)).toThrow(message);
});

it.each([
  [serviceWith(), /in an array or an object/],
  [[T], /neither a class that extends Service/],
  [[serviceWith({ threads: undefined })], /static threads = /],
  [[serviceWith({ threads: { T: class {} } })], /S\.T must be a class that extends Session/],
  [[serviceWith({ threads: { T, t: T } })], /More than one thread/],
  [[serviceWith(), serviceWith()], /More than one service/],
  [{ 'a.b': serviceWith() }, /cannot name a service/],
  [[serviceWith({ version: '1.2' })], /static version of S/],
  [[Object.assign(new (serviceWith())(), { initialState: { db: { query() {} } } })], /S\.initialState\.db\.query/],
])('wrong services fail at start-up: %#', (services, message) => {
  expect(() => jwig(services)).toThrow(message);
});

it('context is recorded with each interaction', async () => {
  const context = async (req) => ({ agent: req.headers['user-agent'], at: new Date() });
  const page = await open((await serveThread(T, { context })).start, { headers: { 'user-agent': 'first' } });
  expect((await page.submit({ a: '' }, { headers: { 'user-agent': 'second' } })).text).toBe('first second true');
});

it('pages replaces a built-in page, and transform edits every page', async () => {
  const { start } = await serveThread(T, {
    doctype: 'html5',
    pages: { expired: ({ startUrl }) => html(xml`Udløbet ${startUrl}`) },
    transform: (document) => document.body.append(' (edited)'),
  });
  const expired = await open(`${start}/${'0'.repeat(32)}/`);
  expect([expired.status, expired.text]).toEqual([410, 'Udløbet /S/T (edited)']);
  expect((await open(start)).html).toMatch(/^<!DOCTYPE html>.*\(edited\)/is);
});

it('an owner that is an object is refused, since all objects print alike', async () => {
  const { start, errors } = await serveThread(T, { statics: { owner: () => ({ id: 1 }) } });
  await open(start);
  expect(errors[0].message).toContain('must give a string or a number');
});
