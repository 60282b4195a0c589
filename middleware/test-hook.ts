import type { Engine } from '../lib/thread/running/engine.js';

/**
 * How `jwig/testing` finds the engines inside an app: it registers the sockets of its own server, and is told of the
 * engine before each request that comes through one of them.
 */
export const engineWatchers = new WeakMap<object, (engine: Engine) => void>();
