import { Journey, view, xml } from 'jwig';
import { describe, expect, it, vi } from 'vitest';
import { ask, html, serveThread } from '../support/app.js';
import { multipart, open } from '../support/client.js';
import { formView, serveViews } from '../views/support.js';
import { answer, follow, hub, question, sessionUrlOf, stateOf, titleOf } from './support.js';

function application(effects = []) {
  return class extends Journey {
    *main() {
      const name = yield* question(this, 'name');
      const home = yield* question(this, 'home');
      const landlord = home === 'rents' ? yield* question(this, 'landlord') : '-';
      const job = yield* question(this, 'job');
      const links = { name: this.changeUrl('name'), home: this.changeUrl('home') };
      const form = yield* hub(this, 'check', `${name} ${home} ${landlord} ${job}`, links, ['send', 'change']);
      if (form.receive('submit') === 'change') yield* this.change('job');
      yield* this.step('send', () => void effects.push([name, home, landlord, job]));
      yield* question(this, 'feedback');
    }
  };
}
const toCheck = async (T = application()) =>
  answer(await open((await serveThread(T)).start), ' Ann ', 'rents', 'Lou', 'cook');

describe('an earlier page', () => {
  it('has a URL that shows it as it was answered, and changes nothing', async () => {
    const { start, store } = await serveThread(application());
    const first = await open(start);
    const third = await answer(first, 'Ann', 'owns');
    const commits = vi.spyOn(store, 'commitThread');
    expect([stateOf(await first.reload()), stateOf(await follow(third, 'back'))]).toEqual([
      ['name', 'Ann'],
      ['home', 'owns'],
    ]);
    expect([(await open(sessionUrlOf(first))).url, commits.mock.calls, first.html]).toEqual([
      third.url,
      [],
      expect.stringMatching(/^<!DOCTYPE html>/),
    ]);
  });

  it('can be answered again, and the later ones come filled in', async () => {
    const check = await toCheck();
    let page = await answer(await open(`${sessionUrlOf(check)}~name`), 'Bo');
    expect([stateOf(page), (await open(sessionUrlOf(page))).url]).toEqual([['home', 'rents'], page.url]);
    page = await answer(page, 'rents');
    expect(stateOf(page)).toEqual(['landlord', 'Lou']);
    expect((await answer(page, 'Lou', 'cook')).text).toBe('check Bo rents Lou cook');
  });

  it('keeps its answer when a new one is refused', async () => {
    const check = await toCheck();
    const refused = await answer(await follow(check, 'name'), '  ');
    expect([titleOf(refused), refused.text]).toEqual(['name', expect.stringContaining('Fill in this field')]);
    expect((await check.reload()).text).toBe('check Ann rents Lou cook');
    expect((await answer(refused, 'Bo')).text).toBe('check Bo rents Lou cook');
  });

  it('beyond an effect leads to the current one, with a notice', async () => {
    const effects = [];
    const check = await toCheck(application(effects));
    const name = await follow(check, 'name');
    await check.submit({ send: '' });
    for (const page of [await name.reload(), await answer(name, 'Bo')]) {
      expect([titleOf(page), page.text]).toEqual(['feedback', expect.stringContaining('can no longer be changed')]);
    }
    expect([titleOf(await check.submit({ send: '' })), effects]).toEqual([
      'feedback',
      [['Ann', 'rents', 'Lou', 'cook']],
    ]);
  });
});

describe('a change', () => {
  it('closes a branch, whose answers fill it in when it opens again', async () => {
    let page = await answer(await follow(await toCheck(), 'home'), 'owns');
    expect(page.text).toBe('check Ann owns - cook');
    page = await answer(await follow(page, 'home'), 'rents');
    expect(stateOf(page)).toEqual(['landlord', 'Lou']);
    expect((await answer(page, 'Max')).text).toBe('check Ann rents Max cook');
  });

  it('can be asked for by the code', async () => {
    const page = await (await toCheck()).submit({ change: '' });
    expect(stateOf(page)).toEqual(['job', 'cook']);
    expect((await answer(page, 'pilot')).text).toBe('check Ann rents Lou pilot');
  });

  it('makes a check page in another tab out of date', async () => {
    const effects = [];
    const check = await toCheck(application(effects));
    await answer(await follow(check, 'name'), 'Bo');
    expect([(await check.submit({ send: '' })).status, effects]).toEqual([409, []]);
  });

  it.each([
    ['plugged values', (amount) => amount, () => ({})],
    ['templates', (amount) => (amount === '10' ? xml`Pay 10?` : xml`Pay 9000?`), () => ({})],
    ['requirements', () => '', (amount) => ({ check: () => ({ a: amount !== '10' && 'Too much' }) })],
  ])('asks again where the %s are no longer the same', async (_, about, options) => {
    class T extends Journey {
      *main() {
        const amount = yield* question(this, 'amount');
        yield* question(this, 'confirm', about(amount), options(amount));
        yield* hub(this, 'check', '', { amount: this.changeUrl('amount') });
      }
    }
    const check = await answer(await open((await serveThread(T)).start), '10', 'yes');
    expect(stateOf(await answer(await follow(check, 'amount'), '9000'))).toEqual(['confirm', 'yes']);
  });

  it.each(['step', 'shared', 'return'])('never lets a %s follow an answer that was applied unseen', async (kind) => {
    const effects = [];
    class T extends Journey {
      *main() {
        const plan = yield* question(this, 'plan');
        yield* question(this, 'terms');
        yield* this.shared('read', (state) => state.n);
        if (plan === 'paid' && kind === 'return') return html('done');
        if (plan === 'paid') yield* this[kind]('do', (state) => void (kind === 'step' ? effects.push(1) : state.n++));
        yield* hub(this, 'check', '', { plan: this.changeUrl('plan') });
      }
    }
    const { start, service } = await serveThread(T, { initialState: { n: 0 } });
    const terms = await answer(await follow(await answer(await open(start), 'free', 'yes'), 'plan'), 'paid');
    expect([stateOf(terms), effects, await service.shared(({ n }) => n)]).toEqual([['terms', 'yes'], [], 0]);
    expect(titleOf(await answer(terms, 'yes'))).toBe(kind === 'return' ? '200 done' : 'check');
  });

  it('crosses a step that runs once, keeps drawn ids, and does not grow the journal', async () => {
    const mails = [];
    class T extends Journey {
      *main() {
        const name = yield* question(this, 'name');
        const email = yield* question(this, 'email');
        const sent = yield* this.step('mail', () => mails.push(email), { once: true, input: email });
        yield* hub(this, 'check', `${name} ${sent} ${this.uuid()}`, {
          name: this.changeUrl('name'),
          email: this.changeUrl('email'),
        });
      }
    }
    const { start, store } = await serveThread(T);
    let page = await answer(await open(start), 'Ann', 'a@x');
    const id = page.text.split(' ').at(-1);
    for (let n = 0; n < 20; n++) page = await answer(await follow(page, 'name'), `Bo${n}`);
    expect([page.text, mails]).toEqual([`check Bo19 1 ${id}`, ['a@x']]);
    for await (const key of store.threadKeys()) expect((await store.readThread(key)).entries).toHaveLength(4);
    await answer(await follow(page, 'email'), 'b@x');
    expect(mails).toEqual(['a@x', 'b@x']);
  });

  it('can mend an answer that the code throws on after a step that runs once', async () => {
    const mails = [];
    class T extends Journey {
      *main() {
        const name = yield* question(this, 'name');
        yield* this.step('mail', () => mails.push(name), { once: true });
        if (name === 'bad') throw new Error('no');
        yield* question(this, 'job');
      }
    }
    const page = await open((await serveThread(T)).start);
    expect((await answer(page, 'bad')).status).toBe(500);
    expect([titleOf(await answer(await page.reload(), 'Ann')), mails]).toEqual(['job', ['bad']]);
  });

  it('whose answer makes the code throw is asked again, and the rest is kept', async () => {
    class T extends Journey {
      *main() {
        const name = yield* question(this, 'name');
        const job = yield* question(this, 'job');
        if (name === 'bad') throw new Error('no');
        yield* hub(this, 'check', `${name} ${job}`, { name: this.changeUrl('name') });
      }
    }
    const { start } = await serveThread(T);
    const job = await answer(await follow(await answer(await open(start), 'Ann', 'cook'), 'name'), 'bad');
    expect([stateOf(job), (await answer(job, 'cook')).status]).toEqual([['job', 'cook'], 500]);
    expect((await answer(await open(`${sessionUrlOf(job)}~name`), 'Bo', 'cook')).text).toBe('check Bo cook');
  });
});

it('an upload stays attached, and can be replaced or removed', async () => {
  class T extends Journey {
    *main() {
      yield* question(this, 'name');
      const form = yield* this.show(html(xml`<form><input type="file" name="f"/></form>`), { name: 'photo' });
      yield* hub(this, 'check', form.receive('f', 'none'), {
        name: this.changeUrl('name'),
        photo: this.changeUrl('photo'),
      });
    }
  }
  const { start, store } = await serveThread(T);
  let page = await (await answer(await open(start), 'Ann')).submit(multipart({ f: ['one', 'a.txt'] }));
  page = await follow(await answer(await follow(page, 'name'), 'Bo'), 'photo');
  expect([page.text, (await page.submit(multipart({ f: ['', ''] }))).text]).toEqual([
    'Attached: a.txt Remove a.txt',
    'check one',
  ]);
  page = await page.submit(multipart({ f: ['second', 'b.txt'] }));
  expect([page.text, await store.blobBytes()]).toEqual(['check second', 6]);
  page = await (await follow(page, 'photo')).submit(multipart({ f: ['', ''], 'jwig-remove': 'f' }));
  expect([page.text, await store.blobBytes()]).toEqual(['check none', 0]);
});

it('works with views', async () => {
  class T extends Journey {
    *main() {
      const name = (yield* this.show(view('ask'), { name: 'name' })).receive('a');
      yield* this.show(view('ask'));
      yield* this.show(view('check', { name, link: this.changeUrl('name') }));
    }
  }
  const templates = {
    ask: formView('<input name="a" required value="{{ form.values.a }}"><a id="back" href="{{ form.backUrl }}"></a>'),
    check: formView('{{ name }}<a id="name" href="{{ link }}"></a>'),
  };
  const second = await answer(await open((await serveViews(T, templates)).start), 'Ann');
  expect((await follow(second, 'back')).html).toContain('value="Ann"');
  expect((await answer(await follow(await answer(second, 'x'), 'name'), 'Bo')).text).toBe('Bo');
});

it('a page with no name is an error', async () => {
  class T extends Journey {
    *main() {
      yield* this.show(ask('a'));
    }
  }
  const { start, errors } = await serveThread(T);
  await open(start);
  expect(errors[0].message).toContain('needs a name');
});
