import { inspect } from 'node:util';
import type { Collection } from './collection.js';
import type { Entry } from './pages.js';

/** How far past its end an array may be written, as `unshift` and `splice` do. */
const LONGEST_GAP = 65_536;
const iteratorPrototype = Object.getPrototypeOf(Object.getPrototypeOf([].values())) as object;

/**
 * What a block gets for a paged collection. It is a proxy, since built-in code would take a subclass of Map for an empty
 * one, and refuses a proxy. For whatever a view cannot do, the block is run again on an ordinary value.
 */
export function viewOf(collection: Collection): object {
  const { kind } = collection.head;
  const whole = () => collection.owner.needWhole();
  const refusing = <T extends object>(traps: ProxyHandler<T>) =>
    Object.assign(traps, { defineProperty: whole, setPrototypeOf: whole, preventExtensions: whole });
  if (kind === 'Array') return proxy([], refusing(arrayTraps(collection)), (view) => view.slice());
  if (kind === 'Object' || kind === 'null') {
    const target = kind === 'null' ? (Object.create(null) as object) : {};
    return proxy(target, refusing(dictionaryTraps(collection)), (view) => ({ ...view }));
  }
  const traps = refusing({ set: whole, ownKeys: whole, get: keyedGetter(collection) });
  return kind === 'Map'
    ? proxy<Map<unknown, unknown>>(new Map(), traps, (view) => new Map(view))
    : proxy<Set<unknown>>(new Set(), traps, (view) => new Set(view));
}

/** Whether built-in code has refused a proxy, as `structuredClone` and `Map.prototype.get.call` do. */
export function isRefusalOfView(error: unknown): boolean {
  return /could not be cloned|incompatible receiver/.test(String((error as Error | undefined)?.message));
}

function proxy<T extends object>(target: T, traps: ProxyHandler<T>, copy: (view: T) => object): T {
  const view = new Proxy(target, traps);
  // console.log looks at a proxy's target, past its traps.
  Object.assign(target, { [inspect.custom]: () => copy(view) });
  return view;
}

function described(value: unknown): PropertyDescriptor {
  return { value, enumerable: true, writable: true, configurable: true };
}

function keyedGetter(collection: Collection) {
  const isMap = collection.head.kind === 'Map';
  const key = (entry: Entry) => collection.keyOf(entry);
  const value = isMap ? (entry: Entry) => collection.owner.valueOf(entry) : key;
  const pair = (entry: Entry) => [key(entry), value(entry)];
  const methods: Record<PropertyKey, unknown> = {
    has: (key: unknown) => collection.has(key),
    delete: (key: unknown) => collection.delete(key),
    clear: () => collection.clear(),
    keys: () => iterate(collection, key),
    values: () => iterate(collection, value),
    entries: () => iterate(collection, pair),
    [Symbol.iterator]: () => iterate(collection, isMap ? pair : key),
    forEach(callback: (...args: unknown[]) => void, self: unknown) {
      for (const [key, value] of iterate(collection, pair)) callback.call(self, value, key, this);
    },
    [isMap ? 'set' : 'add'](key: unknown, value: unknown) {
      collection.set(key, value);
      return this;
    },
    ...(isMap && { get: (key: unknown) => collection.get(key) }),
  };
  return (target: object, name: string | symbol): unknown => {
    if (name === 'size') return collection.size;
    if (Object.hasOwn(methods, name)) return methods[name];
    const isOtherMethod = typeof name === 'string' && name in target && !(name in Object.prototype);
    return isOtherMethod ? collection.owner.needWhole() : Reflect.get(target, name);
  };
}

/** Like a Map's own, it meets the entries that are added meanwhile, and can go on after a `break`. */
function iterate<T>(collection: Collection, pick: (entry: Entry) => T): IterableIterator<T> {
  const { head, pages } = collection;
  let position = head.start;
  function next(): IteratorResult<T> {
    collection.settle();
    while (position < head.end) {
      const entry = pages.at(position++);
      if (entry) return { value: pick(entry), done: false };
    }
    position = Infinity;
    return { value: undefined, done: true };
  }
  return Object.assign(Object.create(iteratorPrototype) as IterableIterator<T>, { next });
}

function dictionaryTraps(collection: Collection): ProxyHandler<object> {
  return {
    get: (target, key, view): unknown => (collection.has(key) ? collection.get(key) : Reflect.get(target, key, view)),
    has: (target, key) => collection.has(key) || key in target,
    set(target, key, value) {
      if (key === '__proto__' && key in target) collection.owner.needWhole();
      collection.set(key, value);
      return true;
    },
    deleteProperty(_, key) {
      collection.delete(key);
      return true;
    },
    getOwnPropertyDescriptor: (_, key) => (collection.has(key) ? described(collection.get(key)) : undefined),
    // An object puts the keys that are whole numbers first.
    ownKeys: () => Object.keys(Object.fromEntries(collection.keys().map((key) => [key as string, 0]))),
  };
}

function arrayTraps(collection: Collection): ProxyHandler<unknown[]> {
  const { head, pages, owner } = collection;
  const length = () => head.end - head.start;
  /** NaN for a key that is no index. */
  const positionOf = (key: string | symbol) =>
    typeof key === 'string' && /^(0|[1-9]\d*)$/.test(key) ? head.start + Number(key) : NaN;
  const holds = (position: number) => position < head.end && pages.at(position) !== undefined;

  /** The built-in one would move every item. */
  function shift(): unknown {
    if (length() === 0) return undefined;
    const first = collection.getAt(head.start);
    collection.deleteAt(head.start++);
    return first;
  }

  return {
    get(target, key): unknown {
      if (key === 'length') return length();
      if (key === 'shift') return shift;
      const position = positionOf(key);
      return position < head.end ? collection.getAt(position) : Reflect.get(target, key);
    },
    has: (target, key) => holds(positionOf(key)) || key in target,
    set(_, key, value: number) {
      const isLength = key === 'length' && Number.isInteger(value) && value >= 0;
      const position = isLength ? head.start + value : positionOf(key);
      if (!(position <= head.end + LONGEST_GAP)) owner.needWhole();
      if (isLength) {
        for (let cut = position; cut < head.end; cut++) collection.deleteAt(cut);
        head.end = position;
      } else collection.setAt(position, value);
      return true;
    },
    deleteProperty(_, key) {
      if (holds(positionOf(key))) collection.deleteAt(positionOf(key));
      return key !== 'length';
    },
    getOwnPropertyDescriptor(_, key) {
      if (key === 'length') return { value: length(), writable: true };
      return holds(positionOf(key)) ? described(collection.getAt(positionOf(key))) : undefined;
    },
    ownKeys() {
      const keys = Array.from({ length: length() }, (_, index) => String(index));
      return [...keys.filter((_, index) => holds(head.start + index)), 'length'];
    },
  };
}
