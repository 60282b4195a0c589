import { Session, view } from 'jwig';
import nunjucks from 'nunjucks';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { gate } from '../../support/app.js';
import { arrive, between, expectErrorStyle, hosts, serveSite, useBrowser } from './support.js';

const openTab = useBrowser();

const fragments = {
  question: `<form id="form" method="post" action="{{ form.action }}" hx-post="{{ form.action }}" {{ swap | safe }}>
    <h2>{{ heading }}</h2><input id="n" name="n" value="{{ form.values.n }}">
    {% if form.errors.n %}<p class="refusal">{{ form.errors.n.message }}</p>{% endif %}<button>Next</button></form>`,
  notice: '<h2>{{ heading }}</h2>',
};

const rendering = (wrap) => (name, data, req, res) =>
  nunjucks.renderString(wrap(fragments[name]), { ...res.locals, ...data });

function dialogue(swap = '') {
  const { opened, open } = gate();
  const schema = z.object({ n: z.string().refine((n) => n !== '8', 'Taken') });
  const question = (heading) => view('question', { heading, swap });
  class T extends Session {
    *main() {
      yield* this.show(question('Low'), { powerforms: between('n', 1, 5) });
      this.setTemporaryReply(view('notice', { heading: 'Working' }));
      yield* this.step('slow', () => opened);
      yield* this.show(question('High'), { powerforms: between('n', 6, 9), schema });
      yield* this.show(question('Free'));
      return view('notice', { heading: 'Done' });
    }
  }
  return { T, finish: open };
}

async function goThrough(tab, finish) {
  async function answer(value) {
    await tab.fill('#n', value);
    await tab.click('button');
  }
  async function expectRefusalInBrowser(heading, value) {
    await arrive(tab, heading);
    await tab.locator('.jwig-status').waitFor({ state: 'attached' });
    await answer(value);
    await expectErrorStyle(tab);
  }
  await expectRefusalInBrowser('Low', '7');
  await answer('3');
  await tab.getByText('Working').waitFor();
  finish();
  await expectRefusalInBrowser('High', '3');
  await answer('8');
  await tab.locator('.refusal').waitFor();
  await expectRefusalInBrowser('High', '2');
  await answer('7');
  await arrive(tab, 'Free');
  await answer('any');
  await arrive(tab, 'Done');
  expect(tab.seen.posts).toBe(4);
}

test.for(['hx-target="#box"', 'hx-swap="outerHTML"', 'hx-target="#box" hx-swap="innerMorph"'])(
  'views that give fragments, with %s, are validated and wait within the page',
  async (swap) => {
    const { T, finish } = dialogue(swap);
    const home = '<div id="box" hx-get="/S/T" hx-trigger="load"></div>';
    const options = { home, render: rendering((fragment) => fragment), replyTimeout: 0.5 };
    const tab = await openTab(`${(await serveSite(T, { library: 'htmx', head: '', body: '' }, options)).url}/home`);
    await goThrough(tab, finish);
    expect(await tab.innerHTML('#box')).toMatch(/^<h2[^>]*>Done<\/h2>$/);
    expect(tab.seen.loads).toBe(1);
  },
);

test.for([
  ['Turbo', 'in a layout', (fragment) => `<!doctype html><head><title>Host</title></head><body>${fragment}</body>`],
  ['plain loads', 'with no head or body', (fragment) => fragment],
])('%s: views %s are validated, and their wait page moves on', async ([name, , wrap]) => {
  const { T, finish } = dialogue();
  const { start } = await serveSite(T, hosts[name], { render: rendering(wrap), replyTimeout: 0.5 });
  await goThrough(await openTab(start), finish);
});
