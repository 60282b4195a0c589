import { Journey } from 'jwig';
import { expect, it } from 'vitest';
import { serveThread, threadKeys } from '../support/app.js';
import { at, open } from '../support/client.js';
import { answer, follow, hub, question, sessionUrlOf, stateOf, titleOf } from './support.js';

it('a hundred changes leave the thread the size that the first ten did', async () => {
  class T extends Journey {
    *main() {
      const home = yield* question(this, 'home');
      yield* this.step('welcome', () => 'sent', { once: true });
      const about = yield* question(this, home.startsWith('rents') ? 'landlord' : 'lender', home);
      yield* hub(this, 'check', `${about} ${yield* question(this, 'job')}`, { home: this.changeUrl('home') });
    }
  }
  const { start, store } = await serveThread(T);
  let page = await answer(await open(start), 'owns', 'bank', 'cook');
  const [key] = await threadKeys(store);
  const sizes = [];
  for (let change = 100; change < 200; change++) {
    page = await answer(await follow(page, 'home'), `${change % 2 ? 'owns' : 'rents'} ${change}`, `firm ${change}`);
    const { entries, head } = await store.readThread(key);
    const book = await store.readBlob(key, 'drafts');
    sizes.push({ journal: entries.join().length, book: book.length, head: head.length });
  }
  expect(page.text).toBe('check firm 199 cook');
  expect(sizes[99]).toMatchObject({ journal: sizes[9].journal, book: sizes[9].book });
  // The head keeps a bounded number of receipts.
  expect(sizes[99].head).toBeLessThan(sizes[49].head + 10);
});

it('showing an earlier page of 200 feeds the code no more than a cold resume does', { timeout: 60_000 }, async () => {
  let fed = 0;
  class T extends Journey {
    *main() {
      for (let number = 1; number <= 201; number++, fed++) yield* question(this, `q${number}`);
    }
  }
  const startNode = (store) => serveThread(T, { store, verifyReplay: false });
  const { start, store } = await startNode();
  const last = await answer(await open(start), ...Array(199).fill('yes'));
  async function costOnNewNode(request) {
    const { url } = await startNode(store);
    fed = 0;
    return [await request(url), fed];
  }

  const look = (name) => async (url) => stateOf(await open(at(url, `${sessionUrlOf(last)}~${name}`)));
  expect(await costOnNewNode(look('q3'))).toEqual([['q3', 'yes'], 2]);
  expect(await costOnNewNode(look('q199'))).toEqual([['q199', 'yes'], 198]);
  expect(await costOnNewNode(async (via) => titleOf(await last.submit({ a: 'yes' }, { via })))).toEqual(['q201', 200]);
});
