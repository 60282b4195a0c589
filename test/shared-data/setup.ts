import { createCodec } from '../../lib/codec/codec.js';
import { SharedData } from '../../lib/shared/shared-data.js';
import { memoryStore } from '../../stores/memory.js';

export function sharedData(initialState, { classes = [], ...options } = {}) {
  const codec = createCodec({ classes, uploadsOf: () => undefined });
  return new SharedData({
    store: memoryStore(),
    codec,
    service: 'Game',
    version: 1,
    clock: Date,
    leaseSeconds: 30,
    initialState,
    ...options,
  });
}

/** The store with `around(call, method, args)` wrapped about each of its record methods. */
export function intercepted(store, around) {
  const wrap = (method) => [method, (...args) => around(() => store[method](...args), method, args)];
  return Object.fromEntries(['readRecords', 'recordNames', 'commitRecords'].map(wrap));
}

export const everything = (data) => data.run((state) => ({ ...state }));
