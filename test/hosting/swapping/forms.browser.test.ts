import { Session, xml } from 'jwig';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { soon } from '../../support/app.js';
import { sample } from '../../support/matrix.js';
import { arrive, between, expectErrorStyle, hosts, page, serveSite, styleOf, useBrowser } from './support.js';

const openTab = useBrowser();

// Every page has the same ids and names, so that a program which outlived its page would be noticed.
const question = (heading) =>
  page(
    heading,
    xml`<form id="form"><label>Number <input id="n" name="n"/></label> <button>Next</button> <a submit="link">Link</a></form>`,
  );

const schema = z.object({
  n: z.string().refine((n) => !['8', '9'].includes(n), { error: ({ input }) => `${input} is taken` }),
});

class Mixed extends Session {
  *main() {
    const answers = [
      yield* this.show(question('Free'), { schema }),
      yield* this.show(question('Low'), { powerforms: between('n', 1, 5) }),
      yield* this.show(question('High'), { powerforms: between('n', 6, 9), schema }),
      yield* this.show(question('Free again')),
    ];
    return page('Done', xml`<p>${answers.map((form) => form.receive('n')).join(' ')}</p>`);
  }
}

async function answer(tab, value, by = 'button') {
  await tab.fill('#n', value);
  await tab.click(by);
}

async function expectRefusalInBrowser(tab, value, by) {
  await tab.locator('.jwig-status').waitFor({ state: 'attached' });
  const { posts } = tab.seen;
  await answer(tab, value, by);
  await expectErrorStyle(tab);
  expect(await tab.locator('.jwig-red').count()).toBe(1);
  expect(tab.seen.posts).toBe(posts);
}

test.for(
  sample(
    [
      ...Object.keys(hosts).map((name) => [name, 'a nonce-only policy']),
      ['Turbo', 'no policy'],
      ['hx-boost', 'no policy'],
    ],
    0,
    -1,
  ),
)('%s under %s: each page has its own rules, and errors their styles', async ([name, policy]) => {
  const { url } = await serveSite(Mixed, hosts[name], { strict: policy !== 'no policy' });
  const tab = await openTab(`${url}/home`);
  await tab.click('a');
  await arrive(tab, 'Free');
  await answer(tab, '8');
  await expectErrorStyle(tab);
  await arrive(tab, 'Free');
  await answer(tab, 'any');

  await arrive(tab, 'Low');
  await expectRefusalInBrowser(tab, '7', 'button');
  await expectRefusalInBrowser(tab, '6', 'text=Link');
  await answer(tab, '3', 'text=Link');

  await arrive(tab, 'High');
  await expectRefusalInBrowser(tab, '3', 'button');
  for (const taken of ['8', '9']) {
    await answer(tab, taken);
    await tab.locator('.jwig-summary', { hasText: `${taken} is taken` }).waitFor();
    await arrive(tab, 'High');
    await tab.locator('.jwig-red').waitFor();
    expect(await tab.textContent('span.jwig-error')).toBe(`${taken} is taken`);
    await expectErrorStyle(tab);
  }
  await answer(tab, '7');

  await arrive(tab, 'Free again');
  await answer(tab, 'last');
  await arrive(tab, 'Done');
  expect(await tab.textContent('p')).toBe('any 3 7 last');
  expect(tab.seen).toEqual({ posts: 7, loads: hosts[name].library ? 1 : 9 });
});

test.for(['Turbo, morphing', 'hx-boost'])(
  '%s: the rules of a page that was loaded do not outlast it, and no listener is added twice',
  async (name) => {
    class T extends Session {
      *main() {
        yield* this.show(question('Low'), { powerforms: between('n', 1, 5) });
        yield* this.show(question('Free'));
        yield* this.show(question('High'), { powerforms: between('n', 6, 9) });
      }
    }
    const tab = await openTab((await serveSite(T, hosts[name])).start);
    const devTools = await tab.context().newCDPSession(tab);
    async function countListeners() {
      const { result } = await devTools.send('Runtime.evaluate', { expression: 'window' });
      const { listeners } = await devTools.send('DOMDebugger.getEventListeners', { objectId: result.objectId });
      return listeners.filter(({ type }) => ['input', 'click'].includes(type)).length;
    }
    await expectRefusalInBrowser(tab, '7', 'text=Link');
    const listeners = await countListeners();
    await answer(tab, '3');
    await arrive(tab, 'Free');
    await answer(tab, 'any');
    await arrive(tab, 'High');
    await expectRefusalInBrowser(tab, '3', 'text=Link');
    expect(await countListeners()).toBe(listeners);
  },
);

test.for(['loaded', 'swapped in'])("Turbo's copy of a page that was %s is live again after Back", async (how) => {
  const powerforms = xml`<powerforms>
    <constraint field="n"><interval low="1" high="5"/></constraint>
    <constraint field="gift"><if><equal field="n" value="5"/><then><ignore/></then><else><empty/></else></if></constraint>
  </powerforms>`;
  class T extends Session {
    *main() {
      const form = xml`<form><input id="n" name="n"/><input type="radio" name="gift" value="mug"/><button>Next</button></form>`;
      yield* this.show(page('Order', xml`${form}<a href="/home">Home</a>`), { powerforms });
    }
  }
  const { url, start } = await serveSite(T, hosts.Turbo);
  const tab = await openTab(how === 'loaded' ? start : `${url}/home`);
  if (how !== 'loaded') await tab.click('a');
  await expectRefusalInBrowser(tab, '7', 'button');
  await tab.click('a');
  await arrive(tab, 'Home');
  await tab.goBack();
  await arrive(tab, 'Order');

  expect(await tab.inputValue('#n')).toBe('7');
  expect(await tab.isDisabled('[name=gift]')).toBe(true);
  await expectErrorStyle(tab);
  await tab.fill('#n', '5');
  await tab.locator('.jwig-green').waitFor();
  expect(await tab.isDisabled('[name=gift]')).toBe(false);
  expect(await tab.locator('.jwig-error').count()).toBe(0);
  expect(await tab.locator('.jwig-status').count()).toBe(1);
  expect(tab.seen.loads).toBe(1);
});

test('the page that htmx fetches for Forward is live', async () => {
  class T extends Session {
    *main() {
      const form = xml`<form><input id="n" name="n"/><button>Next</button></form>`;
      yield* this.show(page('Low', form), { powerforms: between('n', 1, 5) });
    }
  }
  const tab = await openTab(`${(await serveSite(T, hosts['hx-boost'])).url}/home`);
  await tab.click('a');
  await arrive(tab, 'Low');
  await tab.goBack();
  await arrive(tab, 'Home');
  await tab.goForward();
  await arrive(tab, 'Low');
  await expectRefusalInBrowser(tab, '7', 'button');
  expect(tab.seen.loads).toBe(1);
});

test.for([true, false])("Turbo does not keep a built-in page's style (policy: %s)", async (strict) => {
  class T extends Session {
    *main() {
      yield* this.show(question('Free'));
    }
  }
  const tab = await openTab((await serveSite(T, hosts.Turbo, { strict })).start);
  await tab.click('button');
  await arrive(tab, 'Session terminated');
  expect((await styleOf(tab, 'body', 'maxWidth')) === 'none').toBe(strict);
  await tab.click('a');
  await arrive(tab, 'Free');
  await expect.poll(() => styleOf(tab, 'body', 'maxWidth'), soon).toBe('none');
  expect(tab.seen.loads).toBe(1);
});
