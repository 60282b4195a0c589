import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { getRequestListener } from '@hono/node-server';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { codeUnder, read, root } from '../docs/markdown.js';
import { listen } from '../support/app.js';
import { open } from '../support/client.js';

const page = read('docs/frameworks.md');
let folder;

/** Runs the code that the page has under a heading. */
function run(heading, file) {
  writeFileSync(join(folder, file), codeUnder(page, heading));
  return import(join(folder, file));
}

beforeAll(async () => {
  // Inside the project, where imports find its packages.
  const fixtures = join(root, 'test/hosting/fixtures');
  folder = mkdtempSync(join(fixtures, 'recipes-'));
  cpSync(join(fixtures, 'frameworks'), folder, { recursive: true });
  vi.stubEnv('VIEWS', folder);
  const { dialogues } = await run('The dialogues', 'dialogues.ts');
  return () => dialogues.close();
});
afterAll(() => rmSync(folder, { recursive: true }));

/** Each gives the app a route that echoes JSON, and serves it. `onError` is the framework's own error handler. */
const hosts = {
  async Fastify(app, onError) {
    app.post('/echo', (request) => request.body);
    app.setErrorHandler((error, request, reply) => reply.code(500).send(onError(error)));
    await app.ready();
    return listen(app.routing);
  },
  Koa(app, onError) {
    app.use(async (ctx) => ctx.path === '/echo' && (ctx.body = await json(ctx.req)));
    return listen(app.on('error', onError).callback());
  },
  Hono(app, onError) {
    app.post('/echo', async (c) => c.json(await c.req.json()));
    app.onError((error, c) => c.text(onError(error), 500));
    return listen(getRequestListener(app.fetch));
  },
  async NestJS(app, onError) {
    const reply = (error, host) =>
      host
        .switchToHttp()
        .getResponse()
        .status(error.status ?? 500);
    app.useGlobalFilters({ catch: (error, host) => reply(error, host).send(error.status ? '' : onError(error)) });
    await app.init();
    return listen(app.getHttpAdapter().getInstance());
  },
};

it.each(Object.keys(hosts))(
  "the recipe for %s serves a dialogue of views, beside the host's own routes",
  async (name) => {
    const errors = [];
    const { app } = await run(name, `${name}.ts`);
    const url = await hosts[name](app, (error) => (errors.push(error.message), 'Sorry'));
    const start = () => open(`${url}/Hello/Greet`);

    const refused = await (await start()).submit({ person: '' });
    expect(refused).toMatchObject({ status: 200, text: expect.stringContaining('Fill in this field') });
    expect((await refused.submit({ person: 'Åse' })).text).toBe('Hello Hello Åse');

    const echo = await open(`${url}/echo`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: '{"a":1}',
    });
    expect([echo.html, (await open(`${url}/elsewhere`)).status]).toEqual(['{"a":1}', 404]);

    const failed = await (await start()).submit({ person: 'nobody' });
    expect([failed.status, errors]).toEqual([500, [expect.stringContaining('The view failed')]]);
  },
);
