import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import connect from 'connect';
import express from 'express';
import express4 from 'express4';
import { jwig, Service, Session, xml } from 'jwig';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ask, html, listen, serveThread } from '../support/app.js';
import { open } from '../support/client.js';

class T extends Session {
  *main() {
    const a = (yield* this.show(ask('a'))).receive('a');
    if (a === 'fail') throw new Error(`failed on ${a}`);
    return html(`${a} ${this.serviceUrl}`);
  }
}
class S extends Service {
  static threads = { T };
}

function middleware(options) {
  const made = jwig([S], { logger: { write() {} }, ...options });
  onTestFinished(made.close);
  return made;
}

/** Sends the path as it is written, which fetch would not. */
function rawGet(url, path, headers) {
  return new Promise((resolve, reject) =>
    request(url, { path, headers }, (reply) => resolve(reply.resume()))
      .on('error', reject)
      .end(),
  );
}

describe('a dialogue runs in', () => {
  it.each([
    ['Express 5', '', (ours) => express().use(ours)],
    ['Express 4', '', (ours) => express4().use(ours)],
    ['Connect', '/in', (ours) => connect().use('/in', ours)],
    ['node:http', '', (ours) => ours],
    ['nested routers', '/a/b', (ours) => express().use('/a', express.Router().use('/b', ours))],
    ['a sub-app of Express 4', '/a/b', (ours) => express4().use('/a', express4().use('/b', ours))],
    ['a path with a parameter', '/shop/bl%C3%A5', (ours) => express().use('/shop/:name', ours)],
  ])('%s', async (_, mount, host) => {
    const url = await listen(host(middleware()));
    const end = await (await open(`${url}${mount}/S/T`)).submit({ a: 'hi' });
    expect(end.text).toBe(`hi ${mount}/S/`);
    expect(end.url).toContain(`${url}${mount}/S/T/`);
  });

  it('a host behind a proxy that strips a prefix', async () => {
    const inner = await listen(express().use('/in', middleware({ basePath: '/outer/' })));
    const proxy = await listen((req, res) => {
      const { method, headers } = req;
      if (!req.url.startsWith('/outer/')) return res.writeHead(404).end();
      const forward = (reply) => reply.pipe(res.writeHead(reply.statusCode, reply.headers));
      req.pipe(request(inner + req.url.slice('/outer'.length), { method, headers }, forward));
    });
    expect((await (await open(`${proxy}/outer/in/S/T`)).submit({ a: 'hi' })).text).toBe('hi /outer/in/S/');
  });
});

it("a mount's parameter cannot turn our redirect to another site", async () => {
  const url = await listen(express().use('/:tenant', middleware()));
  expect((await rawGet(url, '/\\example.com/S/T')).headers.location).toMatch(/^\/%5Cexample\.com\/S\/T\//);
});

it.each(['/other', '/S', '/S/Other', '/S/T/help', '/S/page.html', '/%E0%A4%A/T'])(
  'a POST to %s goes on with its body unread',
  async (path) => {
    const url = await listen(express().use(middleware(), async (req, res) => res.send(await text(req))));
    expect((await open(url + path, { method: 'POST', body: 'whole body' })).text).toBe('whole body');
  },
);

it('with no next(), it answers for itself', async () => {
  const url = await listen(middleware());
  expect((await open(`${url}/other`)).status).toBe(404);
  expect((await (await open(`${url}/S/T`)).submit({ a: 'fail' })).status).toBe(500);
});

describe.each([false, true])('behind express.urlencoded({ extended: %s })', (extended) => {
  const names = ['a[b]', 'x[]', 'constructor'];
  class Fields extends Session {
    *main() {
      const inputs = [...names, ...Array(25).fill('many')].map((name) => xml`<input name=${name}/>`);
      const form = yield* this.show(html(xml`<form>${inputs}</form>`));
      yield* this.show(
        ask(
          'a',
          [...names, 'many'].map((name) => `${form.receiveAll(name)};`),
        ),
      );
    }
  }

  it('fields arrive intact, and an answer sent again is known', async () => {
    const page = await open(
      (await serveThread(Fields, { before: [express.json(), express.urlencoded({ extended })] })).start,
    );
    const many = Array.from({ length: 25 }, (_, n) => String(n));
    const fields = [...names.map((name, n) => [name, `v${n}`]), ...many.map((value) => ['many', value])];
    expect((await page.submit(fields)).text).toBe(`v0;v1;v2;${many};`);
    expect((await page.submit(fields)).status).toBe(200);
  });
});

it('says how to mount us when the body is gone', async () => {
  const swallow = (req, res, next) => req.resume().on('end', next);
  const { start, errors } = await serveThread(T, { before: [swallow] });
  await (await open(start)).submit({ a: 'x' });
  expect(errors[0].message).toContain('Mount jwig first');
});

describe('a POST', () => {
  const status = async (url, headers) =>
    (await open(url, { method: 'POST', body: new URLSearchParams({ a: '' }), headers })).status;

  it.each([
    [{ 'sec-fetch-site': 'cross-site' }, 403, 403],
    [{ 'sec-fetch-site': 'same-origin', origin: 'null' }, 200, 200],
    [{ origin: 'https://example.com' }, 403, 403],
    [{ origin: 'null' }, 403, 200],
    [{}, 200, 200],
  ])('with %o gets %i as a start and %i as an answer', async (headers, asStart, asAnswer) => {
    const { start } = await serveThread(T);
    expect([await status(start, headers), await status((await open(start)).action, headers)]).toEqual([
      asStart,
      asAnswer,
    ]);
  });

  it('passes from our own origin, and from anywhere with static crossSite', async () => {
    const { start, url } = await serveThread(T);
    expect(await status(start, { origin: url })).toBe(200);
    const welcoming = await serveThread(T, { statics: { crossSite: true } });
    expect(await status(welcoming.start, { 'sec-fetch-site': 'cross-site' })).toBe(200);
  });
});

describe('an error page', () => {
  class Typo extends Session {
    *main() {
      const form = yield* this.show(ask('person'));
      return html(form.receive('persn'));
    }
  }
  async function failure() {
    const services = {
      S: class extends Service {
        static threads = { Typo };
      },
    };
    const ours = jwig(services, { logger: { write() {} } });
    onTestFinished(ours.close);
    vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => void vi.restoreAllMocks());
    const url = await listen(express().use(ours));
    return (await open(`${url}/S/Typo`)).submit({ person: 'typed by the visitor' });
  }

  it("shows the author's line and the likely mend while developing", async () => {
    const page = (await failure()).text.replaceAll('&nbsp;', ' ').replaceAll('&#39;', "'").replaceAll('&quot;', '"');
    expect(page).toMatch(/&gt; +\d+ \| +return html\(form\.receive\('persn'\)\)/);
    expect(page).toMatch(/did you mean "?person/i);
  });

  it('shows no source, stack or value in production', async () => {
    vi.stubEnv('NODE_ENV', 'production');
    onTestFinished(() => void vi.unstubAllEnvs());
    vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const page = await failure();
    expect([page.status, page.text]).toEqual([500, 'Internal Server Error']);
  });
});
