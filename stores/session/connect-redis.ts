import { JwigException, StoreException } from '../../lib/exceptions.js';
import type { Store } from '../../lib/store.js';
import { deferredStore } from '../deferred.js';
import { loggedStore } from '../local/logged-store.js';
import { redisStore } from '../redis.js';
import { isForbidden } from '../redis/failures.js';
import { isIoredis, type Ioredis } from '../redis/ioredis.js';
import { isNodeRedis, type NodeRedis } from '../redis/node-redis.js';
import { variablesSeenBy } from './closure.js';
import { moveLog } from './move.js';
import { SessionMedium } from './session-medium.js';
import type { ExpressSessionStore } from './shelf.js';

/** The Redis store on the client of a connect-redis store, or `undefined` for any other store. */
export function redisBehind(sessions: ExpressSessionStore): Store | undefined {
  const { client: exposed, prefix } = sessions as { client?: { get?: unknown }; prefix?: unknown };
  if (typeof prefix !== 'string') return undefined;
  const isWrapped = 'normalizeClient' in sessions && typeof exposed?.get === 'function';
  const client = isWrapped ? hiddenClient(exposed.get, prefix) : exposed;
  if (isIoredis(client)) return redisStore(client, { prefix: prefixBeside(prefix) });
  if (!isNodeRedis(client)) return undefined;

  // On node-redis the first release kept a log among the sessions, which needs neither scripts nor keys beside theirs.
  return deferredStore('The session store', async (closing) => {
    let store: Store;
    try {
      store = redisStore(client, { prefix: prefixBeside(prefix) });
      await store.time!();
    } catch (error) {
      if (error instanceof StoreException && !isForbidden(error)) throw error;
      process.emitWarning(`${(error as Error).message} Until that is put right, sessionStore() serves one process.`, {
        code: 'JWIG_STORE',
      });
      return loggedStore(new SessionMedium(sessions));
    }
    await moveLog(sessions, store, closing);
    return store;
  });
}

function hiddenClient(command: unknown, theirPrefix: string): Ioredis | NodeRedis | undefined {
  try {
    return variablesSeenBy(command).find((value) => isIoredis(value) || isNodeRedis(value));
  } catch (cause) {
    // With any other prefix, the threads and data stored so far would seem to be gone.
    const prefix = JSON.stringify(prefixBeside(theirPrefix));
    throw new JwigException(
      "sessionStore() cannot reach connect-redis's client, for which it needs Node's inspector. " +
        `Use redisStore(client, { prefix: ${prefix} }), which is the same store.`,
      { cause },
    );
  }
}

/** connect-redis lists and clears every key that begins with its prefix, which it reads as a glob. */
function prefixBeside(theirs: string): string {
  const fixedStart = /^[^*?[\\]*/.exec(theirs)![0];
  if (fixedStart === '') {
    throw new JwigException(
      'With its "prefix", connect-redis takes every key for a session, and clear() would delete jwig\'s too. ' +
        'Give it a prefix such as "sess:".',
    );
  }
  const ours = `jwig:${theirs}`;
  return ours.startsWith(fixedStart) ? `_${ours}` : ours;
}
