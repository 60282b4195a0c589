import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Page, Service, Seslet, Session, xml } from 'jwig';
import { expect, it, onTestFinished } from 'vitest';
import { ask, html, serveServices, serveThread } from '../support/app.js';
import { multipart, open } from '../support/client.js';

const statuses = async (...replies) => (await Promise.all(replies)).map(({ status }) => status);

it("a thread writes, reads and removes its own files and its service's, and any node serves them", async () => {
  class T extends Session {
    *main() {
      yield* this.writeFile('own.txt', 'own');
      yield* this.writeFile('.private', 'hidden');
      yield* this.writeFile('common.css', 'common', { local: false });
      yield* this.step('report', async () => await this.writeFile('report.csv', 'a,b'));
      this.addCookie({ name: 'got', value: 'it' });
      yield* this.setFileAttributes({ path: 'own.txt', contentType: 'text/x-own', sendCookies: true });
      yield* this.show(ask('a', String(yield* this.readFile('.private'))));
      return html(`${yield* this.removeFile('own.txt')} ${yield* this.removeFile('own.txt')}`);
    }
  }
  const one = await serveThread(T);
  const two = await serveThread(T, { store: one.store });
  const page = await (await open(one.start)).reload({ via: two.url });
  const own = await open(`${page.url}own.txt`);
  expect([page.text, own.text, own.headers.get('content-type')]).toEqual([
    'hidden',
    'own',
    expect.stringContaining('text/x-own'),
  ]);
  expect(own.headers.getSetCookie()).toEqual([expect.stringContaining('got=it')]);
  expect([(await open(`${page.url}report.csv`)).text, (await open(`${two.url}/S/common.css`)).text]).toEqual([
    'a,b',
    'common',
  ]);
  expect(await statuses(open(`${page.url}.private`), open(`${two.url}/S/own.txt`))).toEqual([404, 404]);
  expect((await page.submit({ a: '' })).text).toBe('true false');
  expect(await statuses(open(`${page.url}own.txt`))).toEqual([404]);
});

it('a static folder is served under the service, and an upload comes back sandboxed', async () => {
  const files = mkdtempSync(join(tmpdir(), 'jwig-static-'));
  onTestFinished(() => rmSync(files, { recursive: true }));
  writeFileSync(join(files, 'help.html'), 'help');
  writeFileSync(join(files, '.htpasswd'), 'secret');
  class T extends Session {
    *main() {
      const form = yield* this.show(html(xml`<form><input type="file" name="f"/></form>`));
      yield* this.writeFile(form.receive('f.filename'), form.file('f'));
    }
  }
  const { url, start } = await serveThread(T, { statics: { files } });
  expect(await statuses(open(`${url}/S/help.html`), open(`${url}/S/.htpasswd`))).toEqual([200, 404]);
  const end = await (await open(start)).submit(multipart({ f: ['<script>1</script>', 'x.html', 'text/html'] }));
  expect((await open(`${end.url}x.html`)).headers.get('content-security-policy')).toContain('sandbox');
});

it("a service's access rule guards its pages, sessions, submissions, seslets and files, on every node", async () => {
  class S extends Service {
    static threads = {
      Ask: class extends Session {
        *main() {
          yield* this.show(ask('a'));
        }
      },
      Who: class extends Page {
        main = () => html(this.env.REMOTE_USER);
      },
      Pipe: class extends Seslet {
        main() {}
      },
    };
  }
  const service = new S();
  const { store } = await serveServices({ S: service });
  const { url } = await serveServices([S], { store });
  const waiting = await open(`${url}/S/Ask`);
  await service.writeFile('a.txt', 'a');
  await service.makeUserFile({ users: { ann: 'pw' } });
  await service.setAccessControl({ realm: 'Staff' });

  const everything = (init) => [
    ...['Ask', 'Who', 'Pipe', 'a.txt'].map((path) => open(`${url}/S/${path}`, init)),
    waiting.reload(init),
    waiting.submit({ a: '' }, init),
  ];
  const asAnn = { headers: { authorization: `Basic ${btoa('ann:pw')}` } };
  expect(await statuses(...everything())).toEqual(Array(6).fill(401));
  expect(await statuses(...everything(asAnn))).toEqual(Array(6).fill(200));
  expect((await open(`${url}/S/Who`, asAnn)).text).toBe('ann');
  expect([await service.removeAccessControl(), await service.removeAccessControl()]).toEqual([true, false]);
  expect(await statuses(open(`${url}/S/Who`))).toEqual([200]);
});

it('get reads an external template afresh for each thread, and not on replay', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'jwig-get-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'greeting.xml');
  class T extends Session {
    *main() {
      const greeting = yield* this.get(file);
      return html(greeting.plug({ who: (yield* this.show(ask('a'))).receive('a') }));
    }
  }
  const { start } = await serveThread(T);
  writeFileSync(file, 'Hello <[who]>');
  const before = await open(start);
  writeFileSync(file, 'Hej <[who]>');
  expect([(await before.submit({ a: 'A' })).text, (await (await open(start)).submit({ a: 'B' })).text]).toEqual([
    'Hello A',
    'Hej B',
  ]);
});

it("a thread's index.html is refused, since its page has that name", async () => {
  class T extends Session {
    *main() {
      yield* this.writeFile('report/index.html', 'report');
      try {
        yield* this.writeFile('index.html', 'lost');
      } catch (error) {
        return html(`${error.name}: ${error.message}`);
      }
    }
  }
  const page = await open((await serveThread(T)).start);
  expect(page.text).toContain("IOException: A thread's index.html is its current page");
  expect((await open(`${page.url}report/index.html`)).html).toBe('report');
});
