import { Page, Session, view, xml } from 'jwig';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { z } from 'zod';
import { gate, html } from '../support/app.js';
import { multipart, open } from '../support/client.js';
import { formView, plainView, serveViews } from './support.js';

const done = plainView('{{ said }}');
const asking = (options?, model?) =>
  class extends Session {
    *main() {
      const form = yield* this.show(view('ask', model), options);
      const said = form.skipped ? 'skipped' : JSON.stringify(form.argList.map(({ name, value }) => [name, value]));
      return view('done', { said: `${form.receive('submit')} ${said}`.replaceAll('"', '') });
    }
  };

describe('a view', () => {
  it("is rendered for each GET with that request's locals, and no service code", async () => {
    const main = vi.fn();
    class T extends Session {
      *main() {
        main();
        yield* this.show(view('ask', { when: new Date(0) }));
      }
    }
    const templates = { ask: formView('{{ when.getUTCFullYear() }}') };
    const { start } = await serveViews(T, templates, { locals: (req) => ({ user: req.headers['x-user'] }) });
    const page = await open(start, { headers: { 'x-user': '<Ann>' } });
    main.mockClear();
    templates.ask = formView('edited');
    const again = await page.reload({ headers: { 'x-user': 'Bo' } });
    expect([page.text, again.text, main.mock.calls]).toEqual(['&lt;Ann&gt; 1970', 'Bo edited', []]);
  });

  it('enforces its own constraints, and gives back what was typed and what is wrong, in page order', async () => {
    const ask = formView(`<input name=age type=number min=18 id=years><input name=secret type=password>
      <select name=size required><option value="">Pick<option>Big &amp; tall</select>
      <input type=checkbox name=extras value=a><input type=checkbox name=extras value=b><input name="__proto__">`);
    const schema = z.object({ secret: z.string().min(9) });
    const { start, rendered, store } = await serveViews(asking({ schema }), { ask, done });
    const commits = vi.spyOn(store, 'commitThread');
    const typed = [
      ['age', '7'],
      ['secret', 'hunter2'],
      ['size', ''],
      ['extras', 'b'],
      ['__proto__', 'x'],
    ];
    const refused = await (await open(start)).submit(typed);

    const { form } = rendered.at(-1);
    expect(Object.entries(form.values).sort()).toEqual([
      ['__proto__', 'x'],
      ['age', '7'],
      ['extras', ['b']],
      ['size', ''],
    ]);
    expect(form.errors.age).toEqual({ code: 'min', message: 'Enter 18 or more', params: { min: '18' } });
    expect(form.errors.secret).toMatchObject({ code: 'too_small', params: { minimum: 9 } });
    expect(form.errorList.map(({ field }) => field)).toEqual(['age', 'secret', 'size']);
    for (const { id } of form.errorList) expect(refused.html).toMatch(new RegExp(`id="?${id}`));
    expect(refused.html).not.toMatch(/jwig-(error|summary|invalid)|_jwig/);
    expect(JSON.stringify(commits.mock.calls)).not.toContain('hunter2');
    expect((await refused.submit({ age: '20', secret: 'long enough', size: 'Big & tall' })).text).toContain(
      '[size,Big &amp; tall]',
    );
  });

  it('starts with the values of show, until something is typed', async () => {
    const ask = formView('<input name=a required><input name=b><input type=checkbox name=c>');
    const { start, rendered } = await serveViews(asking({ values: { a: 'one', b: 2, c: true } }), { ask, done });
    const page = await open(start);
    expect({ ...rendered.at(-1).form.values }).toEqual({ a: 'one', b: 2, c: true });
    await page.submit({ a: '', b: 'typed' });
    expect({ ...rendered.at(-1).form.values }).toEqual({ a: '', b: 'typed' });
  });

  it('does not start with a password', async () => {
    const ask = formView('{{ form.values.a }}<input name=a><input type=password name=b value="{{ form.values.b }}">');
    const page = await open((await serveViews(asking({ values: { a: 'one', b: 'hunter2' } }), { ask })).start);
    expect([page.text, page.html]).toEqual(['one', expect.not.stringContaining('hunter2')]);
  });

  it('tells its forms and buttons apart, and leaves the forms of the layout alone', async () => {
    const ask = plainView(`<form action="/search"><input name=q required></form>
      <form action="{{ form.action }}"><input name=a required></form>
      <form action="{{ form.action }}#top"><input name=b required><button name=go>Go</button><button name=go formnovalidate>Back</button></form>`);
    const { start } = await serveViews(asking(), { ask, done });
    const page = await open(start);
    expect(page.html).toContain('<form action="/search">');
    expect(page.actions[2]).toBe(`${page.actions[1]}-1#top`);
    expect((await open(page.actions[1])).status).toBe(200);
    expect((await open(`${page.actions[1]}-2`, { method: 'POST' })).status).toBe(409);
    const back = /name="([^"]+)" formnovalidate/.exec(page.html)[1];
    expect((await page.submit({ [back]: '' }, { form: 2 })).text).toBe('go skipped');
  });

  it('takes a form that only its button leads here, but not one that holds the action as a value', async () => {
    const ask = plainView(`<form action="/feedback"><input type=hidden name=from value="{{ form.action }}"></form>
      <form action="{{ form.action }}"></form>
      <form action="/draft" id=main><input name=a required></form><button form=main formaction="{{ form.action }}">Go</button>`);
    const { start, rendered } = await serveViews(asking(), { ask, done });
    const page = await open(start);
    expect(page.html).toMatch(/<form action="\/feedback">.*<form action="\/draft"/s);
    const target = new URL(/formaction="([^"]*)/.exec(page.html)[1], start).href;
    expect(target).toBe(`${page.actions[1]}-1`);
    await open(target, { method: 'POST', body: new URLSearchParams({ a: '' }) });
    expect(rendered.at(-1).form.errors.a.code).toBe('required');
  });

  it('is checked when its form posts to an action that the code has made', async () => {
    class T extends Session {
      *main() {
        yield* this.show(view('ask', { url: this.sessionUrl + this.intKey }));
      }
    }
    const ask = plainView('{{ form.errors.a.code }}<form action="{{ url }}"><input name=a required></form>');
    expect((await (await open((await serveViews(T, { ask })).start)).submit({ a: '' })).text).toBe('required');
  });

  it('keeps an upload over a refusal', async () => {
    const ask = formView('<input type=file name=f required><input name=a required>');
    const { start, rendered } = await serveViews(asking(), { ask, done });
    const page = await open(start);
    expect(page.html).toContain('enctype="multipart/form-data"');
    const refused = await page.submit(multipart({ f: ['text', 'a.txt', 'text/plain'], a: '' }));
    expect(rendered.at(-1).form.files.f).toEqual([{ filename: 'a.txt', contentType: 'text/plain', size: 4 }]);
    expect(refused.html).toContain('<input type="file" name="f" data-jwig-kept="[&quot;a.txt&quot;]">');
    expect((await refused.submit(multipart({ f: ['', ''], a: 'x' }))).text).toContain('[f,text]');
  });

  it('is filled in after back', async () => {
    class T extends Session {
      *main() {
        yield* this.show(view('ask'), { name: 'first' });
        yield* this.show(view('ask'));
        yield* this.back();
      }
    }
    const { start } = await serveViews(T, { ask: formView('<input name=a value="{{ form.values.a }}">') });
    expect((await (await (await open(start)).submit({ a: 'one' })).submit({ a: 'two' })).html).toContain('value="one"');
  });

  it('is rendered once for a page in production, and again for its answer on another node', async () => {
    vi.stubEnv('NODE_ENV', 'production');
    onTestFinished(() => void vi.unstubAllEnvs());
    const [T, templates] = [asking(), { ask: formView('<input name=a required>'), done }];
    const one = await serveViews(T, templates);
    const two = await serveViews(T, templates, { store: one.store });
    const refused = await (await open(one.start)).submit({ a: '' });
    expect([refused.text, one.rendered.length]).toEqual(['a/required/Fill in this field', 2]);
    expect((await refused.submit({ a: '' }, { via: two.url })).text).toBe('a/required/Fill in this field');
    expect(two.rendered).toHaveLength(2);
  });

  it("that throws goes to the host's handler, and leaves the thread as it was", async () => {
    const templates = { ask: formView('<input name=a>'), done };
    const { start, errors } = await serveViews(asking(), templates);
    const page = await open(start);
    const { ask } = templates;
    delete templates.ask;
    expect([(await page.reload()).status, (await page.submit({ a: '1' })).status, errors[0].message]).toEqual([
      500,
      500,
      'No view ask',
    ]);
    templates.ask = ask;
    expect((await page.submit({ a: '1' })).text).toBe('[[a,1]]');
  });

  it.each(['<form method="post">', '<form method="post" action="/elsewhere">'])(
    'with %s says what is wrong',
    async (tag) => {
      const { start, errors } = await serveViews(asking(), { ask: plainView(`${tag}<input name=a></form>`) });
      expect([(await open(start)).status, errors[0].message]).toEqual([
        500,
        expect.stringContaining('"ask" has no form that posts to form.action'),
      ]);
    },
  );

  it.each([
    [{ format() {} }, 'Cannot store model.format: it is a function'],
    [{ form: 1 }, 'has a member "form"'],
    [new Map(), 'must be a plain object'],
  ])('with the model %o fails in the thread', async (model, message) => {
    const { start, errors } = await serveViews(asking({}, model), {});
    await open(start);
    expect(errors[0].message).toContain(message);
  });
});

it('a document in the model is markup, and its form is filled in and marked as on its own page', async () => {
  const gap = vi.fn(() => 'gap');
  const part = xml`<form><label>Age <input name="age" required="required"/></label><input name="note"/>${gap}<a submit="go">Go</a></form>`;
  const ask = plainView('<form action="{{ form.action }}"></form><main>{{ parts[0].body | safe }}</main>');
  const T = asking({ values: { note: 'hint' } }, { parts: [{ body: part }] });
  const { start } = await serveViews(T, { ask, done });
  const page = await open(start);
  expect([page.actions[1], page.html]).toEqual([
    `${page.action}-1`,
    expect.stringMatching(/submit-anchor-.*value="hint".*href="#submit=go"/s),
  ]);
  const refused = await page.submit({ age: '', note: '<b>' }, { form: 1 });
  expect(refused.html).toMatch(/powerforms\.\w+\.css.*Age: Fill in this field.*value="&lt;b&gt;"/s);
  expect((await refused.submit({ age: '1', go: '' }, { form: 1 })).text).toBe('go [[age,1],[go,]]');
  expect(gap).toHaveBeenCalledOnce();
});

it('PowerForms holds on a view', async () => {
  const powerforms = xml`<powerforms><init field="n" value="3"/><constraint field="n"><interval low="1" high="5"/></constraint></powerforms>`;
  const { start, rendered } = await serveViews(asking({ powerforms }), {
    ask: formView('<input name=n value="{{ form.values.n }}">'),
    done,
  });
  const page = await open(start);
  expect(page.html).toMatch(/id="jwig-powerforms".*<\/head>.*value="3"/s);
  await page.submit({ n: '9' });
  expect(rendered.at(-1).form.errors.n).toMatchObject({ code: 'wholeNumber', params: { min: '1', max: '5' } });
});

it('a Page, a wait page and a built-in page can each be a view', async () => {
  const [slow, templates] = [gate(), { say: plainView('{{ user }} {{ text }} {{ startUrl }}') }];
  class T extends Session {
    *main() {
      this.setTemporaryReply(view('say', { text: 'waits' }));
      yield* this.step('slow', () => slow.opened);
    }
  }
  const pages = { expired: view('say', { text: 'is late' }), outOfDate: async (_, req) => html(req.method) };
  const locals = () => ({ user: 'Ann' });
  const { start } = await serveViews(T, templates, { locals, pages, replyTimeout: 0 });
  const waiting = await open(start);
  await expect.poll(async () => (await waiting.reload()).text).toBe('Ann waits');
  expect((await open(waiting.url, { method: 'POST' })).text).toBe('POST');
  expect(await open(`${start}/${'0'.repeat(32)}/`)).toMatchObject({ status: 410, text: 'Ann is late /S/T' });
  slow.open();

  class Home extends Page {
    main = () => view('say', { text: { toString: () => 'is home' } });
  }
  expect((await open((await serveViews(Home, templates, { locals })).start)).text).toBe('Ann is home');
});
