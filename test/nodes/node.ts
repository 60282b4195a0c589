import { appendFileSync, existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { jwig, Page, Service, Session, xml } from 'jwig';
import { openStore } from '../support/open-store.js';
import { manualServices, Person } from './manual-examples.js';

const { LEDGER, STORE, OPTIONS = '{}' } = process.env;
const html = (body) => xml`<html><head><title>Test</title></head><body>${body}</body></html>`;
const ask = (name, text) => html(xml`<form>${text}<input name=${name}/><input type="submit" name="next"/></form>`);
const note = (fact) => appendFileSync(LEDGER, `${JSON.stringify({ ...fact, pid: process.pid })}\n`);

class Five extends Session {
  *main() {
    const lucky = Math.random();
    const answers = [];
    for (let page = 1; page <= 5; page++) {
      answers.push((yield* this.show(ask('a', `page ${page} ${lucky}`))).receive('a'));
      yield* this.step(`save ${page}`, async () => {
        note({ step: page });
        await sleep(50);
      });
    }
    return html(`${answers.join('')} ${lucky}`);
  }
}

/** Its step lasts until the test makes the file `<ledger>.go`. */
class Slow extends Session {
  *main() {
    yield* this.show(ask('a', 'ready'));
    const pid = yield* this.step('slow', async ({ key, signal }) => {
      note({ began: key });
      signal.addEventListener('abort', () => note({ aborted: key }));
      while (!existsSync(`${LEDGER}.go`)) await sleep(20, undefined, { signal });
      return process.pid;
    });
    yield* this.step('after', () => note({ after: pid }));
    return html(`done by ${pid}`);
  }
}

class Impatient extends Session {
  showTimeout = 1;
  *main() {
    try {
      yield* this.show(ask('a', 'hurry'));
    } finally {
      yield* this.step('release', () => note({ released: true }));
    }
  }
}

class Attach extends Session {
  *main() {
    const form = yield* this.show(html(xml`<form><input type="file" name="fø"/><input type="submit"/></form>`));
    yield* this.show(ask('a', 'later'));
    const file = form.file('fø');
    const hex = yield* this.step('read', async () => (await file.bytes()).toString('hex'));
    const received = Buffer.from(form.receive('fø'), 'latin1').toString('hex');
    yield* this.writeFile('copy.bin', file);
    return html(`${file.filename} ${form.receive('fø.charset')} ${hex} ${received}`);
  }
}

class Lock extends Page {
  async main() {
    return html(this.args.receive('on', '') ? await this.setExcludeLock() : await this.releaseExcludeLock());
  }
}

class S extends Service {
  static threads = { Five, Slow, Impatient, Attach, Lock };
}

const middleware = jwig(
  { S, ...manualServices },
  {
    store: await openStore(STORE),
    classes: [Person],
    ...JSON.parse(OPTIONS),
  },
);
const server = express()
  .use(middleware)
  .listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));

process.once('SIGTERM', async () => {
  await middleware.close();
  server.close();
  server.closeAllConnections();
});
