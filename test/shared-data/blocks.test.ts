import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { describe, expect, test, vi } from 'vitest';
import { StoreException } from '../../lib/exceptions.js';
import { forgetThread } from '../../lib/shared/forget.js';
import { BlockFailed, NewerData } from '../../lib/shared/shared-data.js';
import { memoryStore } from '../../stores/memory.js';
import { everything, intercepted, sharedData } from './setup.js';

const hit = (state) => ++state.count;
const once = (operation, fence = async () => {}) => ({ thread: 't', operation, fence });

describe('a block', () => {
  test('changes fields at any depth, and gives a detached result', async () => {
    const data = sharedData({ tags: new Map([['a', []]]) });
    let escaped, list;
    const result = await data.run((state) => {
      escaped = state;
      list = state.tags.get('a');
      list.push(1);
      return list;
    });
    result.push(2);
    list.push(3);
    expect(() => escaped.tags).toThrow('after its block had ended');
    expect(await everything(data)).toEqual({ tags: new Map([['a', [1]]]) });
  });

  test('sees the state as an ordinary object', async () => {
    const data = sharedData({ a: 1, b: 2 });
    await data.run((state) => {
      delete state.a;
      Object.assign(state, { c: 3, toString: 4 });
    });
    expect(await data.run((state) => state)).toEqual({ b: 2, c: 3, toString: 4 });
    expect(await data.run((state) => ['a' in state, 'c' in state, JSON.stringify(state), inspect(state)])).toEqual([
      false,
      true,
      '{"b":2,"c":3,"toString":4}',
      '{ b: 2, c: 3, toString: 4 }',
    ]);
  });

  test.each([
    ['throws', (state) => (state.count++, JSON.parse('{')), SyntaxError],
    ['is async', async (state) => state.count++, 'must be synchronous'],
    ['gives a promise', (state) => (state.count++, Promise.reject(new Error())), 'must be synchronous'],
    ['stores a function', (state) => void Object.assign(state, { count: 1, x: [hit] }), 'state.x[0]'],
    ['gives a function', (state) => (state.count++, { hit }), 'result.hit'],
  ])('that %s changes nothing', async (_, block, error) => {
    const data = sharedData({ count: 0 });
    await expect(data.run(block)).rejects.toThrow(error);
    await expect(data.runOnce(block, once('1'))).rejects.toThrow(BlockFailed);
    expect(await everything(data)).toEqual({ count: 0 });
  });

  test('that catches the abort for an unfetched field is still tried again', async () => {
    const block = (state) => {
      try {
        return state.count;
      } catch {
        return 'missed';
      }
    };
    expect(await sharedData({ count: 7 }).run(block)).toBe(7);
  });

  test('that makes up a new name on each attempt ends, and writes once', async () => {
    const data = sharedData({});
    await data.run((state) => (state[crypto.randomUUID()] = 1));
    expect(Object.values(await everything(data))).toEqual([1]);
  });

  test('costs one read of its own fields, and one commit only if it writes', async () => {
    const calls = [];
    const store = intercepted(memoryStore(), (call, method, [, names]) => {
      calls.push(method === 'readRecords' ? names.filter((name) => name.startsWith('field:')) : method);
      return call();
    });
    const data = sharedData({ count: 0, big: 'x'.repeat(1000) }, { store });
    const add = (amount) => data.run((state) => (state.count += amount));
    await add(1);
    calls.length = 0;
    await add(1);
    await add(0);
    expect(calls).toEqual([['field:count'], 'commitRecords', ['field:count']]);
  });
});

describe('deploys', () => {
  test('a new field gets its initial value, and one no longer named is kept', async () => {
    const store = memoryStore();
    const before = sharedData({ count: 0, old: 0 }, { store });
    await before.run((state) => (state.old = ++state.count));
    await sharedData({ count: 0, step: 5 }, { store }).run((state) => (state.count += state.step));
    expect(await everything(before)).toEqual({ count: 6, old: 1 });
  });

  test('a lower version reads, but does not write, what a higher one wrote', async () => {
    const store = memoryStore();
    const [older, newer] = [1, 2].map((version) => sharedData({ count: 0 }, { store, version }));
    await older.run(hit);
    await newer.run(hit);
    const fence = vi.fn();
    await expect(older.runOnce(hit, once('1', fence))).rejects.toThrow(NewerData);
    expect(fence).not.toHaveBeenCalled();
    expect(await everything(older)).toEqual({ count: 2 });
  });

  test('a field in a newer format is a fault of the store, even if the block catches it', async () => {
    const store = memoryStore();
    const writes = new Map([['field:count', Buffer.from('z1')]]);
    await store.commitRecords('data:Game', { expected: new Map(), revision: 'r', writes });
    const block = (state) => expect(() => state.count).toThrow();
    await expect(sharedData({ count: 0 }, { store }).runOnce(block, once('1'))).rejects.toThrow(StoreException);
  });

  test('an initial state that cannot be stored fails at once', () => {
    expect(() => sharedData({ db: { pool: new WeakMap() } })).toThrow('Game.initialState.db.pool');
    expect(() => sharedData([])).toThrow('plain object');
  });
});

describe('exactly once', () => {
  test('when the reply to the commit is lost', async () => {
    const store = memoryStore();
    const lossy = intercepted(store, async (call, method) => {
      const result = await call();
      if (method === 'commitRecords') throw new StoreException('cut');
      return result;
    });
    await expect(sharedData({ count: 0 }, { store: lossy }).runOnce(hit, once('1'))).rejects.toThrow('cut');
    const data = sharedData({ count: 0 }, { store });
    await data.run(hit);
    expect(await data.runOnce(hit, once('1'))).toEqual({ result: 'j1', wrote: true });
    expect(await data.runOnce(hit, once('2'))).toEqual({ result: 'j3', wrote: true });
    await forgetThread(store, 'Game', 't');
    expect((await store.recordNames('data:Game')).sort()).toEqual(['field:count', 'meta']);
  });

  test('when an owner is displaced just after its fence, and the data then looks untouched', async () => {
    const store = memoryStore();
    const [displaced, owner] = [1, 2].map(() => sharedData({}, { store }));
    const mark = (state) => (state.mark = true);
    const fence = vi.fn().mockRejectedValue(new Error('displaced'));
    fence.mockImplementationOnce(async () => {
      await owner.runOnce(mark, once('1'));
      await owner.run((state) => delete state.mark);
      await forgetThread(store, 'Game', 't');
    });
    await expect(displaced.runOnce(mark, once('1', fence))).rejects.toThrow('displaced');
    expect(await everything(owner)).toEqual({});
  });

  test('a block that only reads needs no claim', async () => {
    const fence = vi.fn();
    const outcome = await sharedData({ count: 4 }).runOnce((state) => state.count, once('1', fence));
    expect(outcome).toEqual({ result: 'j4', wrote: false });
    expect(fence).not.toHaveBeenCalled();
  });
});

describe('contention', () => {
  test('a field that was only read is checked too', async () => {
    const store = memoryStore();
    const [one, other] = [1, 2].map(() => sharedData({ a: 0, b: 0 }, { store }));
    await one.run((state) => (state.a = state.b = 1));
    const fence = vi.fn().mockImplementationOnce(() => other.run((state) => (state.a = 5)));
    await one.runOnce((state) => (state.b += state.a), once('1', fence));
    expect(await everything(one)).toEqual({ a: 5, b: 6 });
  });

  test('a slow node gets through while a fast one writes without pause', async () => {
    const store = memoryStore();
    const delayed = (ms) => sharedData({ count: 0 }, { store: intercepted(store, (call) => sleep(ms).then(call)) });
    const [fast, slow] = [delayed(1), delayed(20)];
    let done = false;
    let fastHits = 0;
    const hammering = (async () => {
      for (; !done; fastHits++) await fast.run(hit);
    })();
    for (let i = 0; i < 3; i++) await slow.run(hit);
    done = true;
    await hammering;
    expect(await everything(fast)).toEqual({ count: fastHits + 3 });
  });

  test('the turn of a node that died is outwaited', async () => {
    const store = memoryStore();
    const writes = new Map([['turn', Buffer.from('{"format":1,"ms":50}')]]);
    await store.commitRecords('data:Game', { expected: new Map(), revision: 'dead', writes });
    expect(await sharedData({ count: 0 }, { store }).run(hit)).toBe(1);
    expect(await store.recordNames('data:Game')).not.toContain('turn');
  });

  test('blocks queued behind a hung store fail with it, and later ones work', async () => {
    const around = vi.fn((call) => call());
    around.mockImplementationOnce(() => sleep(600).then(() => Promise.reject(new StoreException('hung'))));
    const data = sharedData({ count: 0 }, { store: intercepted(memoryStore(), around) });
    const outcomes = await Promise.allSettled(Array.from({ length: 20 }, () => data.run(hit)));
    expect(outcomes.map(({ reason }) => reason?.message)).toEqual(Array(20).fill('hung'));
    expect(await data.run(hit)).toBe(1);
  });
});
