import { once } from 'node:events';
import { connect, createServer } from 'node:http2';
import { text } from 'node:stream/consumers';
import { jwig, Page, Service, Session, xml } from 'jwig';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ask, html, serveThread } from '../support/app.js';
import { open } from '../support/client.js';

describe('a prefetch', () => {
  class T extends Session {
    *main() {
      yield* this.show(html(xml`<form><a href=${this.continueUrl()}>Delete</a></form>`));
      return html('Deleted');
    }
  }

  it.each([
    { 'sec-purpose': 'prefetch' },
    { 'sec-purpose': 'prefetch;prerender' },
    { purpose: 'prefetch' },
    { 'x-moz': 'prefetch' },
    { 'x-purpose': 'preview' },
    { 'x-sec-purpose': 'prefetch' },
    { 'hx-preloaded': 'true' },
  ])('with %o may see a page, but not answer it', async (headers) => {
    const page = await open((await serveThread(T)).start, { headers });
    const link = /href="(.*?)"/.exec(page.html)[1];
    for (const reply of [await open(link, { headers }), await page.submit()])
      expect([reply.status, reply.headers.get('cache-control')]).toEqual([503, 'no-store']);
    expect((await open(page.url)).text).toBe('Delete');
    expect((await open(link)).text).toBe('Deleted');
  });

  it('does not come back for the visitor', async () => {
    let returnUrl;
    class Away extends Session {
      *main() {
        yield* this.leave((returnUrl = this.returnUrl()) && 'https://example.com/');
        return html('Back');
      }
    }
    await open((await serveThread(Away)).start, { redirect: 'manual' });
    expect((await open(returnUrl, { headers: { 'sec-purpose': 'prefetch' } })).status).toBe(503);
    expect((await open(returnUrl)).text).toBe('Back');
  });
});

it("under Node's HTTP/2 server, the host is :authority", async () => {
  class T extends Session {
    *main() {
      const form = yield* this.show(ask('a'));
      return html(`${form.receive('a')} at ${this.serverUrl}`);
    }
  }
  class S extends Service {
    static threads = { T };
  }
  const middleware = jwig({ S });
  const server = createServer(middleware);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = connect(`http://127.0.0.1:${server.address().port}`);
  onTestFinished(() => (client.destroy(), server.close(), middleware.close()));

  async function request(path, headers = {}, body = undefined) {
    const stream = client.request({ ':path': path, ':authority': 'shop.test:8080', ...headers }).end(body);
    const [{ ':status': status, location }] = await once(stream, 'response');
    const html = await text(stream);
    return location ? request(location) : { status, html };
  }
  const action = /action="(.*?)"/.exec((await request('/S/T')).html)[1];
  const post = { ':method': 'POST', 'content-type': 'application/x-www-form-urlencoded' };
  expect((await request(action, { ...post, origin: 'http://other.test' }, 'a=1')).status).toBe(403);
  const { html: done } = await request(action, { ...post, origin: 'http://shop.test:8080' }, 'a=1');
  expect(done).toContain('1 at http://shop.test:8080');
});

it.each([undefined, 'ISO-8859-2'])('HEAD of a Page in %s has the headers of its GET', async (encoding) => {
  let runs = 0;
  class T extends Page {
    main = () => html(++runs);
  }
  const { start, service } = await serveThread(T);
  service.setOutputEncoding(encoding);
  const [head, get] = [await open(start, { method: 'HEAD' }), await open(start)];
  expect(head.headers.get('content-type')).toBe(`text/html; charset=${encoding ?? 'utf-8'}`);
  for (const name of ['content-type', 'cache-control', 'x-robots-tag'])
    expect(head.headers.get(name)).toBe(get.headers.get(name));
  expect(runs).toBe(1);
});
