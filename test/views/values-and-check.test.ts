import { Session, view, xml } from 'jwig';
import { expect, it, vi } from 'vitest';
import { z } from 'zod';
import { ask, html, serveThread } from '../support/app.js';
import { open } from '../support/client.js';
import { formView, serveViews } from './support.js';

const showing = (document, options) =>
  class extends Session {
    *main() {
      yield* this.show(document, options);
      yield* this.show(ask('last', 'second'));
    }
  };

it("warns in development of a fallback that hides a slip in a view's field, and not of a box that is not ticked", async () => {
  class T extends Session {
    *main() {
      const form = yield* this.show(view('page'));
      return html(['adress', 'addresses', 'other'].map((name) => form.receive(name, '-')));
    }
  }
  const page = formView('<input name="address"><input type="checkbox" name="addresses">');
  const { start, logs } = await serveViews(T, { page });
  expect((await (await open(start)).submit({ address: 'Here' })).text).toBe('---');
  expect(logs).toEqual([expect.stringMatching(/receives .*adress.*Did you mean .*address/)]);
});

it('values fill in the fields that they name, but never a password', async () => {
  const document =
    html(xml`<form><input name="text"/><input type="date" name="day"/><input type="password" name="secret"/>
    <input type="checkbox" name="agree" value="yes"/><input type="checkbox" name="kept" checked="checked"/>
    <select name="size"><option>1</option><option>2</option></select></form>`);
  const values = { text: '"<', day: new Date(0), secret: 'hunter2', agree: true, size: 2, stranger: 1 };
  const page = await open((await serveThread(showing(document, { values }))).start);
  expect(page.html).toMatch(
    /value="&quot;&lt;".*value="1970-01-01".*value="yes" checked.*"kept" checked.*selected="selected">2/s,
  );
  expect(page.html).not.toContain('hunter2');
});

it('check runs once for an answer, beside the other requirements, and never on replay', async () => {
  const check = vi.fn(async (fields) => ({ a: fields.data.a === 'taken' && 'That is taken', '': null }));
  const { start } = await serveThread(showing(ask('a'), { check, schema: z.object({ a: z.string().min(2) }) }));
  const short = await (await open(start)).submit({ a: 'x' });
  expect(short.text).toContain('Too small');
  const taken = await short.submit({ a: 'taken' });
  expect([taken.text, /<title>(.*?)</.exec(taken.html)[1]]).toEqual([
    expect.stringContaining('That is taken'),
    'Error: Test',
  ]);
  await (await taken.submit({ a: 'free' })).submit({ last: '' });
  expect(check).toHaveBeenCalledTimes(3);
});

it.each([
  [() => Promise.reject(new Error('look-up is down')), 'look-up is down'],
  [() => 'wrong', 'must give an object of messages by field'],
])('a check that fails leaves the page filled in: %#', async (check, message) => {
  const { start, errors } = await serveThread(showing(ask('a'), { check }));
  const page = await open(start);
  expect([(await page.submit({ a: 'typed' })).status, errors[0].message]).toEqual([
    500,
    expect.stringContaining(message),
  ]);
  expect((await page.reload()).html).toMatch(/<title>Test.*value="typed"/s);
});
