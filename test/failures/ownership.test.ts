import { setTimeout as sleep } from 'node:timers/promises';
import { memoryStore, Session, StoreException, xml } from 'jwig';
import { describe, expect, it } from 'vitest';
import { ask, gate, html, serveThread, soon } from '../support/app.js';
import { open, reloadUntil } from '../support/client.js';
import { impatient, intercepted, linkTo, unswept } from '../support/faults.js';

const effects = {
  step: (session, act) => session.step('mail', act),
  'code gap': (session, act) => session.show(html(xml`<p>${() => act()}</p>`)),
};

describe.each(Object.keys(effects))('a node whose claim was applied does not start a %s', (kind) => {
  /** The reply to A's second claim is held until B has taken the thread over. `reply` then says what A hears. */
  async function overtaken(leaseTimeout, reply) {
    const ran = [];
    const threadOn = (node) =>
      class extends Session {
        *main() {
          yield* this.show(ask('go'));
          yield* this.step('first', () => {});
          yield* effects[kind](this, () => (ran.push(node), 'done'));
          return html('done');
        }
      };
    const store = memoryStore();
    const [applied, healed] = [gate(), gate()];
    let held;
    const slow = intercepted(store, async (name, [, change], call) => {
      // As Redis does, it knows a commit that is sent again even if others have followed.
      if (name === 'commitThread' && change.revision === held) return true;
      const result = await call();
      if (name !== 'commitThread' || !change.append?.join().includes('"step first"')) return result;
      held = change.revision;
      applied.open();
      await healed.opened;
      return reply();
    });
    const a = await serveThread(threadOn('A'), { store: unswept(slow), leaseTimeout, replyTimeout: 60 });
    const page = await open(a.start);
    const answered = page.submit({ go: '' });
    await applied.opened;
    const b = await serveThread(threadOn('B'), { store: impatient(store) });
    await reloadUntil(page, ({ text }) => text === 'done', { via: b.url });
    healed.open();
    expect((await answered).text).toBe('done');
    return ran;
  }

  it('if it hears so after its lease', async () => {
    expect(await overtaken(0.2, () => sleep(250, true))).toEqual(['B']);
  });

  it('if it hears so from a commit that it sent again', async () => {
    expect(await overtaken(100, () => Promise.reject(new StoreException('No reply.')))).toEqual(['B']);
  });
});

it.each([
  ['refuses', (store) => linkTo(store)],
  [
    'never answers',
    (store) => {
      const link = intercepted(store, (name, _, call) =>
        link.isCut && name !== 'close' ? new Promise(() => {}) : call(),
      );
      return link;
    },
  ],
])(
  'a node whose store %s aborts its step by its own clock, and the step comes again with its key',
  async (_, connect) => {
    const store = memoryStore();
    const link = connect(store);
    const tries = [];
    class T extends Session {
      *main() {
        try {
          yield* this.step('slow', async ({ key, signal }) => {
            if (tries.push({ key, signal }) > 1) return;
            link.isCut = true;
            await sleep(600_000, undefined, { signal });
          });
          return html('done');
        } catch {
          return html('the code was told of the abort');
        }
      }
    }
    const a = await serveThread(T, { store: unswept(link), leaseTimeout: 0.3, replyTimeout: 0 });
    const location = (await open(a.start, { redirect: 'manual' })).headers.get('location');
    await expect.poll(() => tries[0]?.signal.aborted, soon).toBe(true);

    const b = await serveThread(T, { store });
    const end = await reloadUntil(await open(b.url + location), ({ text }) => !text.includes('Please wait'));
    expect([end.text, tries.map(({ key }) => key)]).toEqual(['done', [tries[0].key, tries[0].key]]);
  },
);
