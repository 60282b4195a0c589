import { csrfSync } from 'csrf-sync';
import express from 'express';
import session from 'express-session';
import { live, Session, view, xml } from 'jwig';
import { visit } from 'jwig/testing';
import multer from 'multer';
import { describe, expect, it } from 'vitest';
import { html } from '../support/app.js';
import { formView, plainView, serveViews } from './support.js';

const { csrfSynchronisedProtection } = csrfSync({
  size: 16,
  getTokenFromRequest: (req) => req.body?._csrf ?? req.query._csrf,
});
const protection = {
  before: [
    session({ secret: 'test', resave: false, saveUninitialized: false }),
    express.urlencoded(),
    csrfSynchronisedProtection,
  ],
  locals: (req) => ({ csrfToken: req.csrfToken(true) }),
};

const viewToken = '<input type="hidden" name="_csrf" value="{{ csrfToken }}">';
const liveToken = xml`<input type="hidden" name="_csrf" value=${live('csrfToken')}/>`;
const viewFields = `${viewToken}<input name=a required><input type=file name=f>`;
const liveForm = (file) =>
  xml`<form>${liveToken}<input name="a" required="required"/>${file && xml`<input type="file" name="f"/>`}<button>Go</button></form>`;
const templates = {
  text: formView(`${viewToken}<input name=a required><button>Go</button>`),
  upload: formView(`${viewFields}<button>Go</button>`),
  query: plainView(`<form action="{{ form.action }}?lang=cy#top">${viewFields}<button>Go</button></form>`),
  button: plainView(`<form>${viewFields}<button formaction="{{ form.action }}">Go</button></form>`),
  layout: plainView('{{ body | safe }}'),
};

const asking = (document) =>
  class extends Session {
    *main() {
      const { argList } = yield* this.show(document);
      return html(argList.map(({ name, value }) => `${name}=${value};`));
    }
  };
const tokenOf = (page) => page.values('_csrf')[0];

describe.each([
  ['a view', view('text'), false],
  ['a view with an upload', view('upload'), true],
  ['a view whose action has a query', view('query'), true],
  ['a view whose button has the action', view('button'), true],
  ['a document in a view', view('layout', { body: liveForm(true) }), true],
  ['an Xml page', html(liveForm(false)), false],
  ['an Xml page with an upload', html(liveForm(true)), true],
])('behind csrf-sync, %s', (_, document, hasFile) => {
  it('has the token of each request, and is refused with an old one', async () => {
    const { app, errors } = await serveViews(asking(document), templates, protection);
    const stale = await visit(app, '/S/T');
    const page = await stale.newTab(stale.url);
    const first = tokenOf(page);
    if (hasFile) page.attach('f', { filename: 'f.txt', content: 'kept' });
    await page.click('Go');
    expect([page.status, new Set([tokenOf(stale), first, tokenOf(page)]).size]).toEqual([200, 3]);
    const again = await page.newTab(page.url);
    expect((await again.fill('a', 'x').click('Go')).text).toBe(hasFile ? 'a=x;f=kept;' : 'a=x;');

    await stale.fill('a', 'y').click('Go');
    expect(errors.map(({ code }) => code)).toEqual(['EBADCSRFTOKEN']);
  });
});

it('a retry page carries the token, if it is replaced by one that has it', async () => {
  let tries = 0;
  class T extends Session {
    *main() {
      yield* this.show(view('text'));
      yield* this.step('reserve', () => {});
      yield* this.step('flaky', () => (++tries === 1 ? Promise.reject(new Error('down')) : undefined));
      return html('done');
    }
  }
  const retry = formView(`${viewToken}<button>Try again</button>`);
  const { app } = await serveViews(T, { ...templates, retry }, { ...protection, pages: { retry: view('retry') } });
  const page = await visit(app, '/S/T');
  const { url } = page;
  await page.fill('a', 'x').click('Go');
  await page.goto(url);
  expect((await page.click('Try again')).text).toBe('done');
});

it('multer in front is an error that says what to do, and the page stays', async () => {
  const { app, errors } = await serveViews(asking(view('upload')), templates, { before: [multer().any()] });
  const page = await visit(app, '/S/T');
  const { url } = page;
  await page.fill('a', 'x').attach('f', { filename: 'f.txt', content: 'lost' }).click('Go');
  expect([errors[0].message, (await page.goto(url)).values('a')]).toEqual([expect.stringContaining('multer'), ['']]);
});
