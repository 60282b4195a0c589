import { appendFileSync, existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Page, Service, Session, xml } from 'jwig';

/** With NEXT_RELEASE this is the code that is about to be deployed. */
const { LEDGER, NEXT_RELEASE } = process.env;
const html = (body) => xml`<html><head><title>Shop</title></head><body>${body}</body></html>`;
const ask = (name) => html(xml`<form>${name}? <input name=${name}/><input type="submit" name="next"/></form>`);
const note = (fact) => appendFileSync(LEDGER, `${fact}\n`);

class Order extends Session {
  *main() {
    try {
      const name = (yield* this.show(ask('name'))).receive('name');
      this.log('logged by thread code');
      this.serviceLog.write(3, 'logged by thread code');
      console.log('logged by thread code', this.cookies.login);
      if (NEXT_RELEASE && name === 'unparsable') throw new RangeError(name);
      yield* this.step('reserve', () => note('reserve'));
      yield* this.shared('sell', (state) => state.buyers.push(name));
      yield* this.show(ask(NEXT_RELEASE ? 'iban' : 'card')); // diverges
      return html('Thanks');
    } finally {
      yield* this.step('release', () => note('release'));
    }
  }
}

class Attach extends Session {
  *main() {
    const form = yield* this.show(html(xml`<form><input type="file" name="file"/><input type="submit"/></form>`));
    yield* this.show(ask('more'), { name: `size ${form.receive('file').length}` });
  }
}

/** Its step lasts until the test makes the file `<ledger>.go`. */
class Slow extends Session {
  replyTimeout = 0;
  *main() {
    yield* this.step('slow', async ({ signal }) => {
      while (!existsSync(`${LEDGER}.go`)) await sleep(20, undefined, { signal });
    });
    yield* this.show(ask(NEXT_RELEASE ? 'new' : 'old'));
  }
}

class Failing extends Session {
  *main() {
    yield* this.show(ask('name'));
    yield* this.step(NEXT_RELEASE ? 'pay' : 'charge', () => note('charge'));
    yield* this.step('ship', () => Promise.reject(new Error('The carrier is down.')));
  }
}

/** No request waits for it by the time that it needs one. */
class Parked extends Session {
  replyTimeout = 0;
  *main() {
    yield* this.step('wait', async () => {
      while (!existsSync(`${LEDGER}.park`)) await sleep(20);
    });
    yield* this.step(NEXT_RELEASE ? 'sign in' : 'log in', () => note('log in'), { needsRequest: true });
  }
}

class Review extends Session {
  *main() {
    yield* this.waitFor('verdict', { timeout: 3600 });
  }
}

class Survey extends Session {
  *main() {
    yield* this.show(ask('opinion'));
  }
}

class Publish extends Page {
  async main() {
    await this.service.writeFile('terms.txt', 'No refunds');
    return html(JSON.stringify(await this.service.shared((state) => state.buyers)));
  }
}

export class Shop extends Service {
  static threads = { Order, Attach, Slow, Failing, Parked, Review, Publish, ...(NEXT_RELEASE ? {} : { Survey }) };
  initialState = { buyers: [] };
}

class Shopping extends Shop {}

export const services = NEXT_RELEASE ? [Shop] : [Shop, Shopping];
