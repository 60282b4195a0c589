import { once } from 'node:events';
import { get } from 'node:http';
import { Session, xml } from 'jwig';
import { describe, expect, it } from 'vitest';
import { html, serveThread } from '../support/app.js';
import { open } from '../support/client.js';
import { failing } from '../support/faults.js';

async function show(body, charge) {
  const notes = [];
  class T extends Session {
    *main() {
      const note = (yield* this.show(html(typeof body === 'function' ? body(this) : body))).receive('note', '');
      yield* this.step('charge', () => void (notes.push(note), charge?.()));
      return html('paid');
    }
  }
  const { start, store } = await serveThread(T);
  return { notes, page: await open(start), other: await serveThread(T, { store }) };
}

const note = xml`<input name="note"/>`;
const withLink = (form) => (session) => xml`${form}<a href=${session.continueUrl()}>Skip</a>`;
const linkOf = (page) => /<a href="([^"]*)"/.exec(page.html)[1];

describe('a GET does not answer', () => {
  it.each([
    ['a form with no method', xml`<form>${note}</form>`],
    ['a form that says POST', xml`<form method="POST">${note}</form>`],
    ['a form whose button says POST too', xml`<form>${note}<button formmethod="post">Pay</button></form>`],
    ['a GET form with a file, which is posted', xml`<form method="get">${note}<input type="file" name="f"/></form>`],
    ['a form beside continueUrl()', withLink(xml`<form>${note}</form>`)],
    ['a form after a GET form', xml`<form method="get"><input name="q"/></form><form>${note}</form>`],
  ])('%s', async (_, body) => {
    const { notes, page, other } = await show(body);
    const action = page.actions.at(-1);
    for (const url of [action, `${action}?note=forged`, other.url + new URL(action).pathname]) {
      expect((await open(url)).html).toBe(page.html);
    }
    await page.submit({ note: 'posted' }, { form: page.actions.length - 1 });
    expect(notes).toEqual(['posted']);
  });

  it.each([
    ['a form that posts', xml`<form>${note}</form>`],
    ['a form that has a GET button too', xml`<form>${note}<button formmethod="get" name="look">Look</button></form>`],
    ['a GET form with a POST button', xml`<form method="get">${note}<button formmethod="post">Pay</button></form>`],
    ['a form on a page that knows its intKey', (session) => xml`<form title=${session.intKey}>${note}</form>`],
  ])('%s, when its error page is opened again', async (_, body) => {
    const { notes, page } = await show(body, failing());
    const error = await page.submit({ note: 'once' });
    const reopened = await error.reload();
    expect([error.status, reopened.action, notes]).toEqual([500, page.action, ['once']]);
  });

  it('"Try again"', async () => {
    let tries = 0;
    class T extends Session {
      *main() {
        yield* this.show(html(xml`<form method="get">${note}</form>`));
        yield* this.step('charge', () => {});
        yield* this.step('ship', () => Promise.reject(new Error(`try ${++tries}`)));
      }
    }
    const page = await open((await serveThread(T)).start);
    await page.submit({ note: '' });
    expect([(await open(`${(await page.reload()).action}?retry=`)).status, tries]).toEqual([200, 1]);
  });
});

describe('a GET answers', () => {
  it.each([
    ['a GET form', xml`<form method="get">${note}</form>`],
    ['a form by its GET button', xml`<form>${note}<input type="submit" formmethod="GET"/></form>`],
    [
      'a form by a GET button outside it',
      xml`<form id="f">${note}</form><button form="f" formmethod="get">Go</button>`,
    ],
    ['a GET form after one that posts', xml`<form><input name="q"/></form><form method="get">${note}</form>`],
  ])('%s', async (_, body) => {
    const { notes, page } = await show(body);
    expect([(await open(`${page.actions.at(-1)}?note=got`)).text, notes]).toEqual(['paid', ['got']]);
  });

  it('a form by a GET button that sends no field', async () => {
    const { notes, page } = await show(xml`<form><button formmethod="get">Go</button></form>`);
    // A browser sends the question mark, which fetch leaves out.
    const [response] = await once(get(page.action, { path: `${new URL(page.action).pathname}?` }), 'response');
    response.resume();
    expect(notes).toEqual(['']);
  });

  it.each([
    ['alone', undefined, '', ''],
    ['beside a form that posts', xml`<form>${note}</form>`, '', ''],
    ['beside a form that posts, with a query', xml`<form>${note}</form>`, '?note=got', 'got'],
  ])('continueUrl() %s', async (_, form, query, received) => {
    const { notes, page } = await show(withLink(form));
    expect([(await open(linkOf(page) + query)).text, notes]).toEqual(['paid', [received]]);
  });
});
