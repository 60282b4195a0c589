import { Session, xml } from 'jwig';
import { describe, expect, it } from 'vitest';
import { html, serveThread, threadKeys } from '../support/app.js';
import { multipart, open } from '../support/client.js';

function* question(session, name, more) {
  const form = yield* session.show(
    html(xml`<form>${name} ${session.canGoBack && 'can go back'}<input name=${name} required="required"/>${more}
      <button name="next"></button><button name="back" formnovalidate="formnovalidate"></button></form>`),
    { name },
  );
  if (form.skipped) yield* session.back();
  return form;
}

class Journey extends Session {
  *main() {
    const answers = [(yield* question(this, 'kind')).receive('kind')];
    if (answers[0] === 'firm') answers.push((yield* question(this, 'vat')).receive('vat'));
    answers.push((yield* question(this, 'city')).receive('city'));
    const check = (yield* question(this, 'check')).receive('check');
    if (check !== 'ok') yield* this.back(check);
    return html(answers.join(' '));
  }
}

const valueOf = (page) => /<input[^>]* value="([^"]*)"/.exec(page.html)?.[1];
const back = { back: '' };

async function answerAll(page, ...answers) {
  for (const fields of answers) page = await page.submit(fields);
  return page;
}

describe('back', () => {
  it('fills in the earlier page, and the later ones when they are reached again', async () => {
    const first = await open((await serveThread(Journey)).start);
    expect(first.text).toBe('kind false');
    let page = await answerAll(first, { kind: 'firm' }, { vat: 'DK1' }, { city: 'Aar', ...back });
    expect([page.text, valueOf(page)]).toEqual(['vat can go back', 'DK1']);
    page = await page.submit({ vat: '', ...back });
    expect([page.text, valueOf(page)]).toEqual(['kind false', 'firm']);
    page = await answerAll(page, { kind: 'firm' }, { vat: 'DK2' });
    expect(valueOf(page)).toBe('Aar');
    expect((await answerAll(page, { city: 'Aarhus' }, { check: 'ok' })).text).toBe('firm DK2 Aarhus');
  });

  it('passes over a page that was skipped', async () => {
    const page = await answerAll(await open((await serveThread(Journey)).start), { kind: 'person' }, back);
    expect(valueOf(page)).toBe('person');
  });

  it('goes to a named page, and an abandoned branch leaves nothing behind', async () => {
    const { start, store } = await serveThread(Journey);
    let page = await answerAll(
      await open(start),
      { kind: 'firm' },
      { vat: 'DK1' },
      { city: 'Aarhus' },
      { check: 'kind' },
    );
    page = await page.submit({ kind: 'person' });
    expect(valueOf(page)).toBe('Aarhus');
    const [key] = await threadKeys(store);
    expect(JSON.stringify([await store.readThread(key), String(await store.readBlob(key, 'drafts'))])).not.toContain(
      'DK1',
    );
    expect((await answerAll(page, { city: 'Aarhus' }, { check: 'ok' })).text).toBe('person Aarhus');
  });

  it('is a new showing, so the old page is out of date and a second press goes back once', async () => {
    const first = await open((await serveThread(Journey)).start);
    const second = await first.submit({ kind: 'firm' });
    const third = await second.submit({ vat: 'DK1' });
    await third.submit(back);
    expect(valueOf(await third.submit(back))).toBe('DK1');
    expect((await second.submit({ vat: 'other' })).status).toBe(409);
  });

  it('is followed by a node whose cached generator is from before it', async () => {
    const one = await serveThread(Journey, { verifyReplay: false });
    const two = await serveThread(Journey, { verifyReplay: false, store: one.store });
    let page = await answerAll(await open(one.start), { kind: 'person' });
    page = await answerAll(await page.submit(back, { via: two.url }), { kind: 'firm' }, { vat: 'DK1' });
    page = await page.submit({ city: 'Aarhus' }, { via: one.url });
    expect((await page.submit({ check: 'ok' })).text).toBe('firm DK1 Aarhus');
  });

  it('keeps an upload attached, and removes one that is replaced', async () => {
    class T extends Session {
      *main() {
        const form = yield* question(this, 'title', xml`<input type="file" name="cv" required="required"/>`);
        yield* question(this, 'check');
        return html(form.receive('cv'));
      }
    }
    const { start, store } = await serveThread(T);
    let page = await answerAll(await open(start), multipart({ title: 'a', cv: ['old text', 'old.txt'] }), back);
    expect(page.text).toContain('old.txt');
    page = await answerAll(page, multipart({ title: 'b', cv: ['new', 'new.txt'] }), back);
    expect(await store.blobBytes()).toBeLessThan(200);
    expect(JSON.parse((await store.readThread((await threadKeys(store))[0])).head).uploads).toSatisfy(
      (sizes) => Object.values(sizes).join() === '3',
    );
    expect((await answerAll(page, multipart({ title: 'c', cv: ['', ''] }), { check: 'ok' })).text).toBe('new');
  });
});

describe('back and effects', () => {
  const across = (effect) =>
    class extends Session {
      *main() {
        yield* question(this, 'before');
        yield* effect(this);
        const target = (yield* question(this, 'after')).receive('after');
        yield* this.back(target);
      }
    };
  const initialState = { count: 0 };

  it.each([
    ['a step', (session) => session.step('pay', () => {})],
    ['a shared write', (session) => session.shared('count', (state) => ++state.count)],
  ])('never crosses %s', async (_, effect) => {
    const { start, errors } = await serveThread(across(effect), { initialState });
    const after = await (await open(start)).submit({ before: 'x' });
    expect(after.text).toBe('after false');
    const same = await after.submit(back);
    expect(same.text).toBe('after false');
    await same.submit({ after: 'before' });
    expect(errors[0].message).toContain('no page named "before"');
  });

  it('crosses a shared read', async () => {
    const { start } = await serveThread(
      across((session) => session.shared('look', (state) => state.count)),
      { initialState },
    );
    expect(valueOf(await answerAll(await open(start), { before: 'x' }, back))).toBe('x');
  });

  it('crosses a repeatable step, which then runs with a new key', async () => {
    const keys = [];
    const { start } = await serveThread(
      across((session) => session.step('quote', ({ key }) => void keys.push(key), { repeatable: true })),
    );
    await answerAll(await open(start), { before: 'x' }, back, { before: 'x' });
    expect(new Set(keys).size).toBe(2);
  });
});

it('an answer that back left behind does not fill in a page beyond an effect', async () => {
  class T extends Session {
    *main() {
      if ((yield* question(this, 'kind')).receive('kind') === 'gift') yield* question(this, 'address');
      yield* this.step('pay', () => {});
      yield* question(this, 'address');
    }
  }
  const { start, store } = await serveThread(T);
  const page = await answerAll(await open(start), { kind: 'gift' }, { address: 'Secret', ...back }, { kind: 'own' });
  expect([page.text, valueOf(page), await store.blobBytes()]).toEqual(['address false', undefined, 0]);
});

describe('a later page whose words have changed', () => {
  const form = xml`<form><input name="a"/></form>`;
  const inPassing = (who) => xml`<h1>Details</h1><p>${who}</p>${form}`;

  it.each([
    ['is filled in if it is named and only its running text differs', 'a', inPassing, 'Ann', 'Ann!'],
    ['is empty if it has no name', undefined, inPassing, 'Ann', undefined],
    ['is empty if its name stood for several pages', 'a', inPassing, 'Ann,Cy', undefined],
    ['is empty if its heading differs', 'a', (who) => xml`<h2>${who}</h2>${form}`, 'Ann', undefined],
    ['is empty if it has no heading', 'a', (who) => xml`<p>${who}</p>${form}`, 'Ann', undefined],
    [
      'is empty if its form differs',
      'a',
      (who) => xml`<h1>A</h1><form>${who}<input name="a"/></form>`,
      'Ann',
      undefined,
    ],
  ])('%s', async (_, name, pageOf, first, expected) => {
    class T extends Session {
      *main() {
        const people = (yield* this.show(html(form), { name: 'people' })).receive('a');
        for (const person of people.split(',')) yield* this.show(html(pageOf(person)), { name });
        yield* this.back('people');
      }
    }
    let page = await (await open((await serveThread(T)).start)).submit({ a: first });
    for (const person of first.split(',')) page = await page.submit({ a: `${person}!` });
    page = await page.submit({ a: 'Bo' });
    expect([page.text, valueOf(page)]).toEqual([expect.stringContaining('Bo'), expected]);
  });
});
