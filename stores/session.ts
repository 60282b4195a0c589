import { JwigException } from '../lib/exceptions.js';
import type { Store } from '../lib/store.js';
import { loggedStore } from './local/logged-store.js';
import { isConnectPgSimple, postgresBehind } from './session/connect-pg-simple.js';
import { redisBehind } from './session/connect-redis.js';
import { SessionMedium } from './session/session-medium.js';
import type { ExpressSessionStore } from './session/shelf.js';

export type { ExpressSessionStore };

/** Keeps everything in an express-session store. connect-redis and connect-pg-simple serve many processes; any other, one. */
export function sessionStore(store: ExpressSessionStore): Store {
  const methods = ['get', 'set', 'destroy'] as const;
  if (typeof store !== 'object' || !methods.every((method) => typeof store?.[method] === 'function')) {
    throw new JwigException(
      'sessionStore() takes the object that express-session gets as its "store" option, with get, set and destroy. ' +
        'It does not take the session middleware or a store class. For a Redis client, use redisStore().',
    );
  }
  if (isConnectPgSimple(store)) return postgresBehind(store);
  return redisBehind(store) ?? loggedStore(new SessionMedium(store));
}
