import { Session, xml } from 'jwig';
import { expect, test } from 'vitest';
import { gate } from '../../support/app.js';
import { arrive, hosts, page, serveSite, styleOf, useBrowser } from './support.js';

const openTab = useBrowser();

async function serveSlow(host, options) {
  const { opened, open } = gate();
  class T extends Session {
    *main() {
      yield* this.show(page('Ask', xml`<form><button>Go</button></form>`));
      yield* this.step('slow', () => opened);
      return page('Done');
    }
  }
  return { ...(await serveSite(T, host, { replyTimeout: 0.2, ...options })), finish: open };
}

// The test's layout adds its script too late for jwig to see that the page has one.
const working = page('Working', xml`<a href="/home">Home</a><script type="application/json">{}</script>`);

test.for([
  ['plain loads', 'with scripts off'],
  ['Turbo', 'with scripts on'],
  ['hx-boost', 'with scripts on'],
  ['hx-boost with hx-select', 'with scripts on'],
])('%s, %s: the default wait page has its style, and moves on', async ([name, scripts]) => {
  const { start, finish } = await serveSlow(hosts[name]);
  const tab = await openTab(start, { javaScriptEnabled: scripts.endsWith('on') });
  await tab.click('button');
  await tab.getByText('Please wait').waitFor();
  await expect.poll(() => styleOf(tab, 'body', 'maxWidth'), { timeout: 20_000 }).toBe('608px');
  finish();
  await tab.getByText('Done').waitFor();
});

test.for(['Turbo', 'hx-boost'])('%s: a visitor who leaves a wait page is not pulled back', async (name) => {
  // A refresh that came during the click would cancel it, as on any page.
  let isPutOff = true;
  function putOffRefresh(req, res, next) {
    const { writeHead } = res;
    res.writeHead = (status, headers) =>
      writeHead.call(res, status, isPutOff && headers?.Refresh ? { ...headers, Refresh: 3600 } : headers);
    next();
  }
  const { start, finish } = await serveSlow(hosts[name], { pages: { wait: working }, before: [putOffRefresh] });
  const tab = await openTab(start);
  await tab.click('button');
  await arrive(tab, 'Working');
  // The refresh is the document's, so it is gone only if the next page has a document of its own.
  const loaded = tab.waitForEvent('load', () => tab.url().endsWith('/home'));
  await tab.click('a');
  await loaded;
  await arrive(tab, 'Home');
  isPutOff = false;
  await tab.goBack();
  await arrive(tab, 'Working');
  finish();
  await arrive(tab, 'Done');
});

test('a whole wait page that htmx puts into a part of its page moves on there', async () => {
  const { opened, open } = gate();
  class T extends Session {
    *main() {
      yield* this.step('slow', () => opened);
      return page('Done');
    }
  }
  const home = '<div id="box" hx-get="/S/T" hx-trigger="load"></div>';
  const { url } = await serveSite(T, { library: 'htmx', head: '', body: '' }, { home, replyTimeout: 0 });
  const tab = await openTab(`${url}/home`);
  await arrive(tab, 'Please wait');
  open();
  await arrive(tab, 'Done');
  expect(await tab.innerHTML('#box')).toMatch(/^\s*<main[^>]*><h1>Done<\/h1><\/main>\s*$/);
  expect(tab.seen.loads).toBe(1);
});
