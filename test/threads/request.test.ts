import { execFileSync } from 'node:child_process';
import { createServer, request } from 'node:https';
import { request as plainRequest } from 'node:http';
import { text } from 'node:stream/consumers';
import { Page, Service, Session, xml } from 'jwig';
import { beforeAll, describe, expect, it } from 'vitest';
import { ask, html, listen, serveThread } from '../support/app.js';
import { open } from '../support/client.js';

it('env and cookies are those of the latest request, and the same on replay', async () => {
  class T extends Session {
    *main() {
      const first = [this.env.HTTP_USER_AGENT, this.env.HTTP_REFERER, this.env.REMOTE_ADDR, this.cookies.theme];
      const port = Number(this.env.REMOTE_PORT);
      yield* this.show(ask('a'));
      yield* this.step('between', () => {});
      const names = Object.keys(this.cookies);
      yield* this.show(ask('b'));
      return html(`${first} ${port > 0} ${names} ${this.cookies.theme} ${this.cookies.constructor} ${this.env.HTTPS}`);
    }
  }
  const { start, app } = await serveThread(T, { limits: { cacheBytes: 0 } });
  app.set('trust proxy', 'loopback');
  const headers = { 'user-agent': 'A', referer: 'http://r/', cookie: 'theme=dark', 'x-forwarded-for': '192.0.2.7' };
  let page = await open(start, { headers });
  page = await page.submit({ a: '' }, { headers: { cookie: 'x=1; y=2' } });
  page = await page.submit({ b: '' }, { headers: { cookie: 'theme=light' } });
  expect(page.text).toBe('A,http://r/,192.0.2.7,dark true x,y light undefined undefined');
});

it("addCookie goes with the next page only, beside the host's cookies, and cannot split a header", async () => {
  class T extends Session {
    *main() {
      this.addCookie({ name: 'greeting', value: 'a\r\nX-Evil: 1; Domain=example.com' });
      yield* this.show(ask('a', this.outCookies.length));
      yield* this.show(ask('b', `${this.outCookies.length} ${this.cookies.greeting.length}`));
    }
  }
  const before = [(req, res, next) => (res.cookie('host', '1'), next())];
  const page = await open((await serveThread(T, { before })).start);
  const [hosts, ours] = page.headers.getSetCookie();
  expect([page.text, hosts, page.headers.has('x-evil')]).toEqual(['1', 'host=1; Path=/', false]);
  expect(ours).not.toMatch(/; Domain/);
  const next = await page.submit({ a: '' }, { headers: { cookie: ours.split(';')[0] } });
  expect([next.text, next.headers.getSetCookie()]).toEqual(['0 32', [hosts]]);
});

it('setOutputEncoding writes references for what does not fit, and decodes the answer to match', async () => {
  class T extends Session {
    *main() {
      this.setOutputEncoding('ISO-8859-1');
      const form = yield* this.show(ask('a', 'æ日'));
      this.setOutputEncoding('UTF-8');
      return html(form.receive('a'));
    }
  }
  const page = await open((await serveThread(T)).start);
  const bytes = Buffer.from(await (await fetch(page.url)).arrayBuffer());
  expect(page.headers.get('content-type')).toBe('text/html; charset=ISO-8859-1');
  expect(bytes.toString('latin1')).toMatch(/æ&#(26085|x65e5);/i);
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  expect((await page.submit({}, { body: 'a=bl%E5', headers })).text).toBe('blå');
});

// The bytes are those that Chromium sends for the word.
it.each([
  ['EUC-JP', 'café～', 'caf%26%23233%3B%A1%C1'],
  ['Big5', 'café中', 'caf%26%23233%3B%A4%A4'],
  ['KOI8-U', 'ў', '%AE'],
  ['macintosh', '5€', '5%DB'],
  ['x-mac-cyrillic', 'ж€', '%E6%FF'],
  ['ISO-8859-16', 'ș', '%BA'],
  ['ISO-8859-1', '&#229;', '%26%23229%3B'],
])("%s is written and read by the browser's tables", async (encoding, word, sent) => {
  class T extends Session {
    *main() {
      this.setOutputEncoding(encoding);
      const form = yield* this.show(ask('a', word));
      this.setOutputEncoding('UTF-8');
      return html(encodeURIComponent(form.receive('a')));
    }
  }
  const page = await open((await serveThread(T)).start);
  const written = Buffer.from(await (await fetch(page.url)).arrayBuffer()).toString('latin1');
  const asSent = unescape(sent);
  const asReferences = word.replace('&', '&amp;').replace(/\P{ASCII}/gu, (found) => `&#${found.codePointAt(0)};`);
  expect([asSent.replace(/^&/, '&amp;'), asReferences]).toContain(/<p>(.*)<\/p>/s.exec(written)[1]);
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  expect((await page.submit({}, { body: `a=${sent}`, headers })).text).toBe(encodeURIComponent(word));
});

it.each(['ISO-2022-JP', 'UTF-16', 'cp437', 'latin1\n'])('the encoding %j is refused where it is set', async (name) => {
  class T extends Page {
    main() {
      expect(() => this.setOutputEncoding(name)).toThrow('Pages cannot be sent in the encoding');
      return html('still UTF-8: 日');
    }
  }
  expect((await open((await serveThread(T)).start)).text).toBe('still UTF-8: 日');
  expect(() => new (class extends Service {})().setOutputEncoding(name)).toThrow(JSON.stringify(name));
});

it('has the helpers and URLs of §13', async () => {
  class T extends Session {
    *main() {
      const urls = [this.serverUrl, this.serviceUrl, this.sessionUrl, this.intKey];
      const texts = [this.urlEncode('å b'), this.urlDecode('%C3%A5+b'), this.formatHttpTime(new Date(0))];
      yield* this.show(ask('a', [...urls, ...texts].join('|')));
    }
  }
  const { start, url } = await serveThread(T);
  const page = await open(start);
  const urls = [url, '/S/', new URL(page.url).pathname, page.action.split('/').at(-1)];
  expect(page.text.split('|')).toEqual([...urls, '%C3%A5+b', 'å b', 'Thu, 01 Jan 1970 00:00:00 GMT']);
});

describe('SSL', () => {
  let pem;
  beforeAll(() => {
    const command = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -subj /CN=test -addext';
    pem = execFileSync('openssl', [...command.split(' '), 'subjectAltName=IP:127.0.0.1'], { stdio: 'pipe' });
  });

  const listenSecurely = async (listener) =>
    (await listen(undefined, createServer({ key: pem, cert: pem }, listener))).replace('http', 'https');
  const overTls = (url, method = 'GET') =>
    new Promise((resolve, reject) => {
      const read = async (reply) =>
        resolve({ status: reply.statusCode, location: reply.headers.location, body: await text(reply) });
      request(url, { ca: pem, method }, read).on('error', reject).end();
    });

  const tlsProxy = (url) => (req, res) => {
    const headers = { ...req.headers, 'x-forwarded-proto': 'https' };
    const forward = (reply) => reply.pipe(res.writeHead(reply.statusCode, reply.headers));
    req.pipe(plainRequest(url + req.url, { method: req.method, headers }, forward));
  };

  it.each(['a real HTTPS server', 'a TLS proxy'])('is entered, required and left, on %s', async (how) => {
    const ports = {};
    class T extends Session {
      *main() {
        this.enableSsl({ port: ports.secure });
        yield* this.setAccessControl({ requireSsl: true });
        yield* this.show(html(xml`<form><input type="submit"/></form>`));
        const https = this.env.HTTPS;
        yield* this.removeAccessControl();
        this.disableSsl({ port: ports.plain });
        return html(`${https} ${this.serverUrl}`);
      }
    }
    const { url, start, app } = await serveThread(T);
    if (how === 'a TLS proxy') app.set('trust proxy', 'loopback');
    const secure = await listenSecurely(how === 'a TLS proxy' ? tlsProxy(url) : app);
    Object.assign(ports, { plain: Number(new URL(url).port), secure: Number(new URL(secure).port) });

    const sessionUrl = (await open(start, { redirect: 'manual' })).headers.get('location');
    expect(sessionUrl).toContain(`${secure}/S/T/`);
    const plainSessionUrl = sessionUrl.replace(secure, url);
    expect((await open(plainSessionUrl)).status).toBe(403);
    const action = /action="([^"]*)"/.exec((await overTls(sessionUrl)).body)[1];
    expect((await overTls(action, 'POST')).location).toBe(plainSessionUrl);
    expect((await open(plainSessionUrl)).text).toBe(`on ${url}`);
  });

  it('uses the standard port by default, and believes no proxy that the host does not trust', async () => {
    class T extends Page {
      main() {
        this.enableSsl();
        return html(`${this.env.HTTPS} ${this.getUrl(T)}`);
      }
    }
    const headers = { 'x-forwarded-proto': 'https', 'x-forwarded-host': 'example.com' };
    expect((await open((await serveThread(T)).start, { headers })).text).toBe('undefined https://127.0.0.1/S/T');
  });
});

it("a start is decoded by the service's output encoding", async () => {
  class T extends Session {
    *main() {
      return html(this.args.receive('a') === 'blå');
    }
  }
  const { start, service } = await serveThread(T);
  service.setOutputEncoding('ISO-8859-1');
  expect((await open(`${start}?a=bl%E5`)).text).toBe('true');
});
