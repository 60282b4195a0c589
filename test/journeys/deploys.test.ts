import { Journey, Session, view, xml } from 'jwig';
import { describe, expect, it } from 'vitest';
import { html, serveThread, soon } from '../support/app.js';
import { at, open } from '../support/client.js';
import { formView, serveViews } from '../views/support.js';
import { answer, hub, question, sessionUrlOf, stateOf } from './support.js';

const release = (plan, effects = []) =>
  class extends Journey {
    *main() {
      const answers = [];
      try {
        for (const name of plan.split(' ')) {
          if (name === 'pay') yield* this.step(name, () => void effects.push(name));
          else if (name === 'mail') yield* this.step(name, () => void effects.push(answers.join()), { once: true });
          else if (name === 'check') yield* hub(this, name, answers.sort().join(' '));
          else answers.push(`${name}=${yield* question(this, name)}`);
        }
      } finally {
        yield* this.step('release', () => void effects.push('release'));
      }
    }
  };

async function across(before, after, texts, options = {}) {
  const effects = [];
  const old = await serveThread(release(before), options);
  const page = await answer(await open(old.start), ...texts);
  await old.middleware.close();
  const next = await serveThread(release(after, effects), { store: old.store });
  return { page, effects, via: next.url, reopen: () => open(at(next.url, sessionUrlOf(page))) };
}

describe('after a deploy, a journey', () => {
  it('asks what is new, and loses nothing', async () => {
    const page = await (await across('a b c check', 'c new a check', ['1', '2', '3'])).reopen();
    expect(stateOf(page)).toEqual(['new', undefined]);
    expect((await answer(page, '4')).text).toBe('check a=1 c=3 new=4');
  });

  it('keeps an answer to the page that was open meanwhile', async () => {
    const { page, via } = await across('a b check', 'new a b check', ['1']);
    expect((await answer(await page.submit({ a: '2' }, { via }), '3')).text).toMatch(/^a/);
    const check = await open(at(via, `${sessionUrlOf(page)}~check`));
    expect(check.text).toBe('check a=1 b=2 new=3');
  });

  it('keeps the answers that now come after the page it waits at', async () => {
    const page = await (await across('a b c check', 'c a b check', ['1', '2'])).reopen();
    await answer(page, '3');
    expect((await open(`${sessionUrlOf(page)}~check`)).text).toBe('check a=1 b=2 c=3');
  });

  it.each([
    ['asks again if its values have changed', xml`Pay ${9000}?`, ['price', 'yes']],
    ['takes the answer if it is only reworded', xml`Please pay ${10}`, ['200 paid', undefined]],
  ])('that waits at an open page %s', async (_, text, expected) => {
    const shop = (about) =>
      class extends Journey {
        *main() {
          yield* question(this, 'price', about);
          return html('paid');
        }
      };
    const old = await serveThread(shop(xml`Pay ${10}?`));
    const next = await serveThread(shop(text), { store: old.store });
    expect(stateOf(await (await open(old.start)).submit({ a: 'yes' }, { via: next.url }))).toEqual(expected);
  });

  it('runs no new step on an answer that the same request replaces', async () => {
    const effects = [];
    const old = await serveThread(release('a b check'));
    const first = await open(old.start);
    await answer(first, 'old', '2');
    const next = await serveThread(release('a mail b check', effects), { store: old.store });
    expect([stateOf(await first.submit({ a: 'new' }, { via: next.url })), effects]).toEqual([['b', '2'], ['a=new']]);
  });

  it('runs no effect for a GET', async () => {
    const { reopen, effects } = await across('a check pay', 'a pay', ['1']);
    expect([stateOf(await reopen()), effects]).toEqual([['a', '1'], []]);
  });

  it('is stranded by a change before an effect, and not by one after it', async () => {
    expect((await (await across('a pay b', 'new a pay b', ['1'])).reopen()).status).toBe(409);
    expect(stateOf(await (await across('a pay b c', 'a pay new b c', ['1', '2'])).reopen())).toEqual([
      'new',
      undefined,
    ]);
  });

  it('still says that a page beyond an effect cannot be changed', async () => {
    const old = await serveThread(release('a pay b'));
    const first = await open(old.start);
    await answer(first, '1');
    const { url: via } = await serveThread(release('a pay new b'), { store: old.store });
    expect((await first.submit({ a: '2' }, { via })).text).toMatch(/can no longer be changed.* new/);
  });

  it('still runs its clean-up', async () => {
    const { effects } = await across('a b', 'new a b', ['1'], { showTimeout: 2 });
    await expect.poll(() => effects, soon).toEqual(['release']);
  });
});

describe.each([
  ['a named page of a session', Session, { name: 'contact' }],
  ['an unnamed one', Session, {}],
  ['a page of a journey', Journey, { name: 'contact' }],
])('a new field on %s', (_, Base, options) => {
  const contact = (more) =>
    class extends Base {
      *main() {
        const form = yield* this.show(html(xml`<form><input name="a"/>${more}</form>`), options);
        return html(`${form.receive('a')} ${form.receive('phone')}`);
      }
    };

  it('gives the visitor the new page, filled in', async () => {
    const old = await serveThread(contact(null));
    const next = await serveThread(contact(xml`<input name="phone"/>`), { store: old.store });
    const page = await (await open(old.start)).submit({ a: 'typed' }, { via: next.url });
    expect(page.html).toMatch(/value="typed".*name="phone"/);
    expect((await page.submit({ a: 'typed', phone: '1' })).text).toBe('typed 1');
  });
});

describe.each([
  ['session', Session],
  ['journey', Journey],
])('a new field in a view of a %s', (_, Base) => {
  const contact = (names) =>
    class extends Base {
      *main() {
        const form = yield* this.show(view('contact'));
        return html(names.map((name) => `${name}=${form.receive(name)}`).join(' '));
      }
    };
  const field = '<input name="a" value="{{ form.values.a }}">';

  it('gives the visitor the new page, filled in', async () => {
    const old = await serveViews(contact(['a']), { contact: formView(field) });
    const templates = { contact: formView(`${field}<input name="phone">`) };
    const next = await serveViews(contact(['a', 'phone']), templates, { store: old.store });
    const page = await (await open(old.start)).submit({ a: 'typed' }, { via: next.url });
    expect(page.html).toMatch(/value="typed".*name="phone"/);
    expect((await page.submit({ a: 'typed', phone: '1' })).text).toBe('a=typed phone=1');
  });
});

it("after back, a session's answer fills no page about someone else, and no field that the code computed", async () => {
  let round = 0;
  class T extends Session {
    *main() {
      const people = (yield* this.show(html(xml`<form><input name="a"/></form>`), { name: 'people' })).receive('a');
      for (const person of people.split(',')) {
        yield* this.show(
          html(
            xml`<h1>${person}</h1><form><input name="a"/><input type="hidden" name="n" value=${() => ++round}/></form>`,
          ),
        );
      }
      yield* this.back('people');
    }
  }
  let page = await answer(await open((await serveThread(T)).start), 'Ann,Bo');
  for (const a of ['peanuts', 'none']) page = await page.submit({ a, n: 'old' });
  page = await answer(page, 'Bo');
  expect([stateOf(page), page.html]).toEqual([['Bo', 'none'], expect.stringContaining('name="n" value="3"')]);
});
