import { Session, xml } from 'jwig';
import { expect, test } from 'vitest';
import { listenElsewhere } from '../../support/two-sites.js';
import { arrive, hosts, page, serveSite, useBrowser } from './support.js';

const openTab = useBrowser();

test.for([
  ['Turbo', 'leave'],
  ['Turbo', 'redirect'],
  ['hx-boost', 'leave'],
  ['hx-boost', 'redirect'],
])('%s: %s loads the other site as a page of its own', async ([name, by]) => {
  const bank = await listenElsewhere((req, res) => res.setHeader('Content-Type', 'text/html').end('<h1>Bank</h1>'));
  class T extends Session {
    *main() {
      yield* this.show(page('Ask', xml`<form><button>Go</button></form>`));
      yield* this[by](`${bank}/`);
    }
  }
  const tab = await openTab((await serveSite(T, hosts[name])).start);
  await arrive(tab, 'Ask');
  await tab.click('button');
  await tab.waitForURL(`${bank}/`);
});

test("Turbo's prefetch of a link that answers the page leaves that to the click", async () => {
  class T extends Session {
    *main() {
      yield* this.show(page('Ask', xml`<a href=${this.continueUrl()}>Delete</a>`));
      return page('Deleted');
    }
  }
  const tab = await openTab((await serveSite(T, hosts.Turbo)).start);
  await arrive(tab, 'Ask');
  const [prefetch] = await Promise.all([tab.waitForEvent('response'), tab.hover('a')]);
  expect(prefetch.status()).toBe(503);
  await tab.click('a');
  await arrive(tab, 'Deleted');
});
