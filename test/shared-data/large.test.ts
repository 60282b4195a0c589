import { inspect, isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createCodec } from '../../lib/codec/codec.js';
import { memoryStore } from '../../stores/memory.js';
import { sealStore } from '../../stores/sealed.js';
import { everything, intercepted, sharedData } from './setup.js';

class Box {
  constructor(content) {
    this.content = content;
  }
}

const codec = createCodec({ classes: [Box], uploadsOf: () => undefined });
const range = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const pairs = (count) => range(count, (n) => [`k${n}`, { n }]);
const parts = async (store) => (await store.recordNames('data:Game')).filter((name) => name.startsWith('part:'));

/** A new node for each call, so that none has learnt anything. */
function metered() {
  const inner = memoryStore();
  const cost = { calls: 0, bytes: 0, records: 0 };
  const store = intercepted(inner, async (call, method, [, given]) => {
    const result = await call();
    const values =
      method === 'readRecords' ? result.map((record) => record?.value) : [...(given?.writes.values() ?? [])];
    cost.calls++;
    cost.records += method === 'recordNames' ? result.length : values.length;
    for (const value of values) cost.bytes += value?.length ?? 0;
    return result;
  });
  const node = () => sharedData({}, { store });
  async function costOf(block) {
    Object.assign(cost, { calls: 0, bytes: 0, records: 0 });
    await node().run(block);
    return { ...cost };
  }
  return { node, costOf, store: inner };
}

describe('a block costs what it touches', () => {
  const site = metered();
  const filled = site.node().run((state) => {
    const [size, now] = [20_000, new Date()];
    state.map = new Map(pairs(size));
    state.set = new Set(range(size, (n) => `k${n}`));
    state.dictionary = Object.fromEntries(pairs(size));
    state.log = range(size, (n) => ({ n, now }));
    state.shop = { name: 'x', byCity: new Map(range(300, (n) => [n, n === 7 ? new Map(pairs(size)) : new Map()])) };
    const users = range(size, (n) => ({ n }));
    state.users = { list: users, byName: new Map(users.map((user) => [`k${user.n}`, user])) };
  });

  test.each([
    ['changing an entry', ({ map }) => map.get('k12345').n++],
    ['size, has and delete', ({ map }) => [map.size, map.has('none'), map.delete('k9')]],
    ['a key that it makes up', ({ map }) => void map.set(crypto.randomUUID(), 1)],
    ['dropping the oldest', ({ map }) => map.delete(map.keys().next().value)],
    ['a Set', ({ set }) => [set.add('new').size, set.delete('k777')]],
    ['a dictionary', ({ dictionary }) => [dictionary.k5.n++, delete dictionary.k9000, (dictionary.fresh = 1)]],
    ['a queue', ({ log }) => [log.push({ n: 0 }), log.shift(), log.at(-2), log.slice(-5)]],
    ['a nested Map', ({ shop }) => shop.byCity.get(7).get('k4321').n++],
    ['an object in two collections', ({ users }) => users.byName.get('k4321').n++],
  ])('%s', async (_, block) => {
    await filled;
    const { calls, bytes } = await site.costOf(block);
    expect(calls).toBeLessThanOrEqual(9);
    expect(bytes).toBeLessThan(40_000);
  });

  test('going through it all, or many keys, takes few reads', async () => {
    await filled;
    expect((await site.costOf(({ map }) => [...map.values()].length)).calls).toBeLessThan(10);
    expect((await site.costOf(({ log }) => log.findLast(({ n }) => n < 0))).calls).toBeLessThan(15);
    expect((await site.costOf(({ map }) => range(1000, (n) => map.has(`k${17 * n}`)))).calls).toBeLessThan(40);
    expect((await site.costOf(({ map }) => map.has(crypto.randomUUID()))).calls).toBeLessThan(10);
  });

  test('among many fields', async () => {
    const { node, costOf } = metered();
    await node().run((state) => void range(5000, (n) => (state[`sku${n}`] = 5)));
    expect((await costOf((state) => void range(40, (n) => state[`sku${n}`]--))).records).toBeLessThan(1100);
    expect((await costOf((state) => (state[crypto.randomUUID()] = 1))).records).toBeLessThan(15);
    expect((await costOf((state) => state[crypto.randomUUID()])).calls).toBeLessThan(10);
  });
});

describe('a large collection behaves as an ordinary one', () => {
  const key = (n) => `k${n}`;
  const start = () => ({
    map: new Map(pairs(300)),
    set: new Set(range(300, (n) => n)),
    dictionary: Object.fromEntries(pairs(300)),
    list: range(300, (n) => ({ n })),
    box: new Box(Object.assign(Object.create(null), Object.fromEntries(pairs(260)))),
  });
  const blocks = [
    ({ map }, a, b) => map.set(key(a), { n: b }).size,
    ({ map }, a) => [map.delete(key(a)), map.has(key(a + 1)), map.get(key(a + 2))],
    ({ map }, a) => void (map.delete(key(a)), map.set(key(a), a), map.set(a, '\n\t\ud800'), map.set(-0, BigInt(a))),
    ({ map }, a, b) => void range(3 * a, (n) => map.set(key(n * b), new Date(n))),
    ({ map }, a) => map.forEach((_, name) => String(name).length % 3 !== a % 3 && map.delete(name)),
    ({ map }, a) => a % 4 === 0 && map.clear(),
    ({ map }, a) => a % 8 === 0 && map.set({ a }, 1).size,
    ({ map }) => [map.delete(map.keys().next().value), map instanceof Map, String(map), inspect(map, { depth: 0 })],
    ({ map }, a) => void map.set(key(a % 5), new Map(pairs(280))),
    ({ map }, a, b) => void map.get(key(a % 5))?.set?.(key(b), map.get(key(b + 5))),
    ({ map, list }, a, b) => void map.set(key(a % 9), list[b]),
    ({ map, list }, a) => void list.push(map.get(key(a % 9))),
    ({ map }, a) => (Object.hasOwn(map.get(key(a % 9)) ?? {}, 'n') ? map.get(key(a % 9)).n++ : 0),
    ({ map }) => [structuredClone(map).size, Map.prototype.has.call(map, 'k1')],
    ({ map }) => isDeepStrictEqual(map, new Map()),
    ({ set }, a, b) => [set.add(a * b).delete(b), set.size, set.has(NaN), [...set.entries()].at(-1)],
    ({ dictionary: d }, a, b) => [
      (d[a] = b),
      delete d[key(b)],
      key(a) in d,
      Object.keys(d).slice(0, 3),
      d.toString === {}.toString,
    ],
    ({ dictionary: d, list }, a, b) => void (d[key(a % 9)] = list[b % 9]),
    ({ dictionary: d }) =>
      void Object.defineProperty(d, '__proto__', { value: 1, enumerable: true, configurable: true }),
    ({ dictionary: d, box }, a) => [JSON.stringify(Object.keys({ ...d })).length, (box.content.__proto__ = a)],
    ({ list }, a) => [list.push(a, { n: a }), list.shift(), list.pop(), list.length, Array.isArray(list)],
    ({ list }, a, b) => [list.splice(a, b % 70, 'x'), list.unshift(b, b), list.indexOf('x')],
    ({ list }, a) => void (list.length = Math.min(list.length, a)),
    ({ list }, a, b) => void list.push(...range(a, (n) => (n % 50 ? { n: b } : list[0]))),
    ({ list }, a) => void (a % 2 ? list.reverse() : list.sort((x, y) => (y?.n ?? 0) - (x?.n ?? 0))),
    ({ list }, a) => [delete list[a], a in list],
    (all, a) => void (all.list = all.list.filter((_, index) => index % 7 !== a % 7)),
    (all, a) => void (all.current = a % 2 ? all.map.get(key(a % 9)) : all.set),
    (all, a) => void (all.map.set(key(20), a % 3 ? null : all), all.list.push({ inner: all.map.get(key(a % 5)) })),
    (all, a, b, state) => void ((state.other = all.set), all.set.add(`${a} ${b}`)),
    (all) => all,
  ];
  const steps = fc.array(fc.tuple(fc.nat(blocks.length - 1), fc.nat(400), fc.nat(400)), { maxLength: 25, size: 'max' });

  test('under any blocks, and leaves no record behind', async () => {
    const property = fc.asyncProperty(steps, async (chosen) => {
      const store = memoryStore();
      const data = sharedData({}, { store, classes: [Box] });
      const model = { all: start() };
      await data.run((state) => void (state.all = start()));
      for (const [index, a, b] of chosen) {
        const block = (state) => blocks[index](state.all, a, b, state);
        expect(codec.encode(await data.run(block))).toBe(codec.encode(block(model)));
        model.other &&= new Set(model.other);
      }
      const look = await data.runOnce((state) => [state.all], { thread: 't', operation: '1' });
      expect(look).toEqual({ result: codec.encode([model.all]), wrote: false });
      expect(await data.run((state) => state.other)).toEqual(model.other);

      const copy = sharedData({}, { classes: [Box] });
      await copy.whole.import(Buffer.from(await data.whole.export()));
      expect(codec.encode(await copy.run((state) => state.all))).toBe(codec.encode(model.all));
      await data.run((state) => void (delete state.all, delete state.other));
      expect(await parts(store)).toEqual([]);
    });
    await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 20) });
  });

  test('also when it is long and linked, or holds a ring', async () => {
    const data = sharedData({});
    await data.run((state) => void (state.chain = range(300, (n) => ({ n }))));
    for (let n = 0; n < 30; n++) await data.run(({ chain }) => void (chain[n].next = chain[n + 1]));
    await data.run(({ chain }) => void (chain[30].next = chain[0]));
    expect(await data.run(({ chain }) => chain[30].next.next === chain[1])).toBe(true);
  });

  test('a block that fails changes nothing, and names the field', async () => {
    const data = sharedData({ map: new Map(pairs(300)) });
    await data.run(({ map }) => map.get('k1').n++);
    await expect(data.run(({ map }) => (map.clear(), JSON.parse('{')))).rejects.toThrow(SyntaxError);
    await expect(data.run(({ map }) => void map.set('k2', { key: () => {} }))).rejects.toThrow('state.map[…].key');
    expect(await data.run(({ map }) => [map.size, map.get('k1').n, map.get('k2').n])).toEqual([300, 2, 2]);
  });
});

test('nodes that race lose nothing, and each sees one instant', async () => {
  const store = memoryStore();
  const delays = fc.sample(fc.nat(3), { seed: 1, numRuns: 997 });
  let turn = 0;
  const late = intercepted(store, async (call) => {
    for (let ticks = delays[turn++ % delays.length]; ticks > 0; ticks--) await new Promise(setImmediate);
    return call();
  });
  const nodes = range(3, () => sharedData({}, { store: late }));
  await nodes[0].run(
    (state) => void (state.bank = { accounts: new Map(range(500, (n) => [n, 10])), log: range(300, Number) }),
  );
  const transfer =
    (from, to) =>
    ({ bank: { accounts, log } }) => {
      accounts
        .set(from, accounts.get(from) - 1)
        .set(to, accounts.get(to) + 1)
        .set(crypto.randomUUID(), 0);
      log.push(from);
    };
  const total = ({ bank }) => [...bank.accounts.values()].reduce((sum, each) => sum + each);
  await Promise.all(
    nodes.map(async (node, own) => {
      for (let n = 0; n < 40; n++) {
        await node.run(transfer((n * 130) % 500, (n * 70 + own + 1) % 500));
        if (n % 4 === 0) expect(await node.run(total)).toBe(5000);
      }
    }),
  );
  expect(await nodes[1].run(({ bank }) => [bank.accounts.size, bank.log.length])).toEqual([620, 420]);
});

test('a write to one entry takes effect once, and no key is in the clear under secrets', async () => {
  const inner = memoryStore();
  const node = () => sharedData({}, { store: sealStore(inner, ['s'.repeat(32)]) });
  await node().run((state) => void (state.map = new Map(range(300, (n) => [`ann@${n}`, n]))));
  const add = () =>
    node().runOnce(({ map }) => map.set('ann@1', map.get('ann@1') + 1).get('ann@1'), {
      thread: 't',
      operation: '1',
      fence() {},
    });
  expect([await add(), await add()]).toEqual(Array(2).fill({ result: 'j2', wrote: true }));
  const names = await parts(inner);
  const values = (await inner.readRecords('data:Game', names)).map(({ value }) => value);
  expect(names.length).toBeGreaterThan(4);
  expect([...names, ...values].join()).not.toContain('ann@');
});

test('a large field in one record opens, goes into pages at its first change, and is rolled back', async () => {
  const { store, node } = metered();
  const writes = new Map([['field:map', Buffer.from(codec.encode(new Map(pairs(1000))))]]);
  await store.commitRecords('data:Game', { expected: new Map(), revision: 'r', writes });
  expect([await node().run(({ map }) => map.get('k999').n), await parts(store)]).toEqual([999, []]);
  await node().run(({ map }) => map.delete('k999'));
  const count = (await parts(store)).length;
  await node().whole.checkpoint();
  await node().run(({ map }) => map.delete('k0'));
  await node().whole.rollback();
  expect([...(await everything(node())).map]).toEqual(pairs(999));
  expect([count > 0, (await parts(store)).length]).toEqual([true, count]);
});

test('a large field is exported although the code no longer has its class', async () => {
  const [source, target] = [memoryStore(), memoryStore()];
  const boxes = range(300, (n) => new Box(n));
  await sharedData({}, { store: source, classes: [Box] }).run((state) => void (state.old = boxes));
  const file = await sharedData({}, { store: source }).whole.export();
  await sharedData({}, { store: target }).whole.import(Buffer.from(file));
  expect(await everything(sharedData({}, { store: target, classes: [Box] }))).toStrictEqual({ old: boxes });
});
