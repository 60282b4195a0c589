import { fileURLToPath } from 'node:url';
import ejs from 'ejs';
import express from 'express';
import { jwig, memoryStore, Service, Session, view, xml } from 'jwig';
import { visit } from 'jwig/testing';
import nunjucks from 'nunjucks';
import pug from 'pug';
import { createElement as h } from 'react';
import { renderToString } from 'react-dom/server';
import { describe, expect, it, onTestFinished, vi } from 'vitest';

const folder = fileURLToPath(new URL('fixtures/engines/', import.meta.url));

class Order extends Session {
  *main() {
    const form = yield* this.show(view('ask', { sizes: ['Small', 'Big & tall'], note: xml`<em>${'<1>'}</em>` }));
    return view('done', { said: ['name', 'size', 'photo', 'submit'].map((name) => form.receive(name)).join('|') });
  }
}

class Named extends Session {
  *main() {
    yield* this.show(view(this.args.receive('view')));
  }
}

class Echo extends Session {
  *main() {
    return view('done', Object.fromEntries(this.args.argList.map(({ name, value }) => [name, value])));
  }
}

class Shop extends Service {
  static threads = { Order, Named, Echo };
}

const components = {
  ask: ({ user, sizes, note, form }) =>
    h(
      'html',
      null,
      h('head', null, h('title', null, 'Host')),
      h(
        'body',
        null,
        h('p', null, user),
        form.errorList.map(({ id, message }) => h('a', { key: id, href: `#${id}` }, message)),
        h(
          'form',
          { method: 'post', action: form.action, noValidate: true },
          h('label', null, 'Name', h('input', { name: 'name', defaultValue: form.values.name, minLength: 3 })),
          h(
            'label',
            null,
            'Size',
            h(
              'select',
              { name: 'size', defaultValue: form.values.size },
              sizes.map((size) => h('option', { key: size }, size)),
            ),
          ),
          h('label', null, 'Photo', h('input', { type: 'file', name: 'photo' })),
          h('div', { dangerouslySetInnerHTML: { __html: note } }),
          h('button', { name: 'go' }, 'Go'),
        ),
      ),
    ),
  done: ({ said }) => h('p', null, said),
  throws: ({ nothing }) => nothing(),
};
const renderReact = (name, data, req, res) => renderToString(h(components[name], { ...res.locals, ...data }));

const engines = {
  Nunjucks: (app) => void nunjucks.configure(folder, { express: app.set('view engine', 'njk') }),
  EJS: (app) => void app.set('view engine', 'ejs'),
  Pug: (app) => void app.set('view engine', 'pug'),
  React: () => ({ render: renderReact }),
};

function host(setUp) {
  const [app, errors, logs] = [express().set('views', folder), [], []];
  const dialogues = jwig(
    { Shop },
    { store: memoryStore(), logger: { write: (line) => logs.push(line) }, ...setUp(app) },
  );
  onTestFinished(() => dialogues.close());
  app.use((req, res, next) => {
    Object.assign(res.locals, { user: req.headers['x-user'], here: req.originalUrl });
    next();
  });
  app.use(dialogues);
  app.use(
    (error, req, res, next) => (errors.push(error), res.headersSent ? next(error) : res.status(500).send('Sorry')),
  );
  return { app, errors, logs };
}

describe.each(Object.entries(engines))('%s', (_, setUp) => {
  it('gives a dialogue that jwig/testing can drive', async () => {
    const page = await visit(host(setUp).app, '/Shop/Order', { headers: { 'x-user': 'Ann' } });
    expect([page.text, page.document.querySelector('em').textContent]).toEqual([expect.stringContaining('Ann'), '<1>']);
    page.fill('Name', '"<').select('Size', 'Big & tall').attach('Photo', { filename: 'a.txt', content: 'me' });
    await page.click('Go');

    const link = page.document.querySelector('a');
    expect([link.textContent, page.document.querySelector(link.getAttribute('href')).getAttribute('name')]).toEqual([
      'Enter at least 3 characters',
      'name',
    ]);
    expect([page.values('Name'), page.values('Size')]).toEqual([['"<'], ['Big & tall']]);
    await page.fill('Name', 'Bea').click('Go');
    expect(page.text).toBe('Bea|Big & tall|me|go');
  });

  it.each([
    ['throws', /nothing/],
    ['missing', /missing|type is invalid/],
  ])("hands the host's handler the view %j", async (name, message) => {
    const { app, errors } = host(setUp);
    const page = await visit(app, `/Shop/Named?view=${name}`);
    await page.reload();
    expect([page.status, page.text, page.url]).toEqual([500, 'Sorry', expect.stringMatching(/[\da-f]{32}\/$/)]);
    expect(errors.map((error) => error.message)).toEqual([expect.stringMatching(message), errors[0].message]);
  });
});

it('jwig/testing takes render beside the services, and throws what a view throws', async () => {
  const page = await visit({ Shop }, '/Shop/Order', { render: renderReact });
  onTestFinished(() => page.close());
  expect((await page.fill('Name', 'Bea').click('Go')).text).toBe('Bea|Small||go');
  await expect(page.goto('/Shop/Named?view=throws')).rejects.toThrow('nothing is not a function');
});

describe("a model that is made of a visitor's fields", () => {
  /** What the installed engine looks for in its data, though the template asks for nothing. */
  function namesReadBy(engine, extension) {
    const read = new Set();
    const noting = (trap) => (target, name) => (read.add(name), Reflect[trap](target, name));
    const traps = Object.fromEntries(['get', 'has', 'getOwnPropertyDescriptor'].map((trap) => [trap, noting(trap)]));
    engine.__express(`${folder}empty.${extension}`, new Proxy({}, traps), (error) => expect(error).toBeNull());
    return [...read].filter((name) => typeof name === 'string');
  }
  const options = { ejs: namesReadBy(ejs, 'ejs'), pug: namesReadBy(pug, 'pug') };
  const others = '__proto__ _locals cache layout escapeFn __append __line locals constructor hasOwnProperty pug_html';
  const echo = (app, names) =>
    visit(app, `/Shop/Echo?said=hello&${[...names, ...others.split(' ')].map((name) => `${name}=visitor`).join('&')}`);

  it.each([
    ['EJS', ejs, 'ejs', 'settings'],
    ['Pug', pug, 'pug', 'plugins'],
  ])('gives %s no option, also in an app inside one that has Nunjucks', async (name, engine, extension, known) => {
    expect(options[extension]).toContain(known);
    const { app, logs } = host(engines[name]);
    const render = vi.fn((path, data, done) => engine.__express(path, { ...data }, done));
    const outer = express().use(app.engine(extension, render));
    engines.Nunjucks(outer);

    expect((await echo(outer, options[extension])).text).toBe('hello');
    const [[, data]] = render.mock.calls;
    expect([...options[extension], '_locals', 'cache', 'layout'].filter((each) => data[each] === 'visitor')).toEqual(
      [],
    );
    expect(logs.join()).toContain(`"${known}" is left out of the model of view "done"`);
  });

  it('gives none to an engine that goes by another name', async () => {
    const { app } = host((app) => void app.set('view engine', 'njk'));
    const render = vi.fn((path, data, done) => done(null, data.said));
    const names = [...options.ejs, ...options.pug];
    expect((await echo(app.engine('njk', render), names)).text).toBe('hello');
    expect(names.filter((name) => render.mock.calls[0][1][name] === 'visitor')).toEqual([]);
  });

  it('keeps the names that only other engines take', async () => {
    const warned = async (engine, names) => {
      const { app, logs } = host(engines[engine]);
      expect((await echo(app, names)).text).toBe('hello');
      return names.filter((name) => logs.join().includes(`"${name}"`));
    };
    const names = ['client', 'filters', 'settings'];
    expect([await warned('Nunjucks', names), await warned('EJS', names), await warned('Pug', names)]).toEqual([
      [],
      ['client', 'settings'],
      ['filters', 'settings'],
    ]);
  });
});
