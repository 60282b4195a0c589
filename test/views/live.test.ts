import { live, Session, xml } from 'jwig';
import { expect, it, vi } from 'vitest';
import { html } from '../support/app.js';
import { open } from '../support/client.js';
import { serveViews } from './support.js';

const showing = (document, options?) =>
  class extends Session {
    *main() {
      const form = yield* this.show(document, options);
      return html(xml`${live('user')} ${form.argList.map(({ name }) => name)}`);
    }
  };
const as = (user) => ({ headers: { 'x-user': user } });
const locals = (req) => ({
  user: req.headers['x-user'],
  greet: (greeting, when) => `${greeting} ${req.headers['x-user']} ${when.getUTCFullYear()}`,
  nothing: undefined,
  csrfToken: `token-of-${req.headers['x-user']}`,
});

it('is what each request has, escaped for its place, and runs no code gap again', async () => {
  const gap = vi.fn(() => xml`<i>${live('user')}</i>`);
  const user = live('user');
  const document = html(
    xml`<a href=${user} title=${live('nothing')}>${live('greet', 'Hi', new Date(0))}</a>${gap}<script type="application/json">${user}</script>`,
  );
  const { start } = await serveViews(showing(document), {}, { locals });
  const page = await open(start, as('</script>'));
  expect(page.html).toContain(
    '<a href="&lt;/script&gt;">Hi &lt;/script&gt; 1970</a><i>&lt;/script&gt;</i><script type="application/json">"\\u003c/script\\u003e"',
  );
  expect((await page.reload(as('javascript:x'))).html).toContain('<a href="about:invalid">Hi javascript:x');
  expect(gap).toHaveBeenCalledOnce();
});

it('names what the host lacks', async () => {
  const { start, errors } = await serveViews(showing(html(live('usr'))), {}, { locals });
  expect([(await open(start)).status, errors[0].message]).toEqual([
    500,
    expect.stringMatching(/res.locals.usr.*Did you mean "user"/),
  ]);
});

it('has no text of its own', () => {
  expect(() => `${live('user')}`).toThrow('has no value until a page is sent');
});

it('keeps a token fresh over a refusal, and out of the answer and its keys', async () => {
  const keys = [];
  class T extends Session {
    *main() {
      const form = yield* this.show(
        html(
          xml`<form><input type="hidden" name="t" value=${live('csrfToken')}/><input name="a" required="required"/></form>`,
        ),
      );
      yield* this.step('charge', ({ key }) => {
        if (keys.push(key) === 1) throw new Error('reply lost');
      });
      return html(form.argList.map(({ name }) => name));
    }
  }
  const { start } = await serveViews(T, {}, { locals });
  const refused = await (await open(start, as('one'))).submit({ t: 'token-of-one', a: '' }, as('two'));
  expect(refused.html).toContain('value="token-of-two"');
  await refused.submit({ t: 'token-of-two', a: 'x' });
  expect([(await refused.submit({ t: 'token-of-three', a: 'x' })).text, keys[1]]).toEqual(['a', keys[0]]);
});

it.each([
  ['a live page', live('user')],
  ['a finished page', ''],
])('errors on %s follow the language of the request', async (_, more) => {
  const welsh = { minLength: 'O leiaf {min}', summary: 'Cywirwch', errorTitle: 'Gwall: ', 'Not Bo': 'Nid Bo' };
  const messages = (req) => (req.headers['x-user'] === 'cy' ? welsh : undefined);
  const document = html(xml`<form>${more}<input name="a" minlength="3"/><input name="b"/></form>`);
  const T = showing(document, { check: async (fields) => ({ b: fields.receive('b') === 'Bo' && 'Not Bo' }) });
  const { start } = await serveViews(T, {}, { locals, messages });
  const refused = await (await open(start, as('en'))).submit({ a: 'x', b: 'Bo' });
  expect(refused.html).toMatch(/<title>Error: Test.*Enter at least 3 characters.*Not Bo/s);
  expect((await refused.reload(as('cy'))).html).toMatch(/<title>Gwall: Test.*Cywirwch.*O leiaf 3.*Nid Bo.*value="x"/s);
  expect((await refused.submit({ a: 'xyz', b: '' })).text).toBe('en ab');
});
