import express from 'express';
import { Session, view } from 'jwig';
import { describe, expect, it } from 'vitest';
import { open } from '../support/client.js';
import { formView, serveViews } from './support.js';

class T extends Session {
  *main() {
    const form = yield* this.show(view('ask', { price: 10n }));
    return view('done', { age: form.receive('age'), note: form.receive('note'), agree: form.receiveAll('agree') });
  }
}
const templates = {
  ask: formView('<input name=age type=number min=18><input name=note><input type=checkbox name=agree value=yes>'),
};

async function call(url, body?) {
  const headers = { accept: 'application/json', 'content-type': 'application/json' };
  const reply = await open(
    url,
    body === undefined
      ? { headers }
      : { method: 'POST', headers, body: typeof body === 'string' ? body : JSON.stringify(body) },
  );
  const json = JSON.parse(reply.html);
  return { ...reply, json, action: json.form?.action && new URL(json.form.action, url).href };
}

describe.each([
  ['alone', []],
  ['behind express.json', [express.json()]],
])('static json, %s', (_, before) => {
  it('gives the view, refuses with 422, and takes an object of fields', async () => {
    const page = await call((await serveViews(T, templates, { statics: { json: true }, before })).start);
    expect([page.json.view, page.json.model, page.headers.get('vary')]).toEqual(['ask', { price: '10' }, 'Accept']);
    const refused = await call(page.action, { age: 7 });
    expect([refused.status, refused.json.form.errors.age.code, refused.json.form.values]).toEqual([
      422,
      'min',
      { age: '7', note: '' },
    ]);
    expect((await call(page.action, { age: { $gt: 0 } })).status).toBe(400);
    expect((await call(page.action, { age: 20, agree: true })).json).toMatchObject({
      view: 'done',
      model: { age: '20', note: '', agree: ['yes'] },
    });
    expect(await call(page.action, { age: 21 })).toMatchObject({ status: 409, json: { page: 'outOfDate' } });
  });
});

it('is off by default', async () => {
  const page = await open((await serveViews(T, templates)).start, { headers: { accept: 'application/json' } });
  expect(page.headers.get('content-type')).toContain('text/html');
  expect((await page.submit({}, { body: '{"age":20}', headers: { 'content-type': 'application/json' } })).status).toBe(
    415,
  );
});

it('refuses what is not JSON', async () => {
  const page = await call((await serveViews(T, templates, { statics: { json: true } })).start);
  expect((await call(page.action, '{"age":')).json.message).toContain('not valid JSON');
});
