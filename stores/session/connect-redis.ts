import type { Runtime, Session } from 'node:inspector';
import { JwigException, StoreException } from '../../lib/exceptions.js';
import type { Store } from '../../lib/store.js';
import { deferredStore } from '../deferred.js';
import { loggedStore } from '../local/logged-store.js';
import { redisStore } from '../redis.js';
import { isForbidden } from '../redis/failures.js';
import { isIoredis, type Ioredis } from '../redis/ioredis.js';
import { isNodeRedis, type NodeRedis } from '../redis/node-redis.js';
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

/**
 * connect-redis 7 and 8 keep their client only in a closure, behind five commands of which none is atomic. V8's
 * inspector is the one way to reach it without patching ioredis. The session is in-process and opens no port.
 */
function variablesSeenBy(closure: unknown): unknown[] {
  const exchange = { closure, variables: [] as unknown[] };
  const slot = Symbol.for('jwig.closure');
  let session: Session | undefined;
  try {
    session = new (process.getBuiltinModule('node:inspector').Session)();
    session.connect();
    Reflect.set(globalThis, slot, exchange);
    const expression = "globalThis[Symbol.for('jwig.closure')].closure";
    const { result } = ask<Runtime.EvaluateReturnType>(session, 'evaluate', { expression });
    const scopes = propertiesOf(session, result).internalProperties?.find(({ name }) => name === '[[Scopes]]');
    const innermost = propertiesOf(session, scopes?.value).result[0];
    for (const { value } of propertiesOf(session, innermost?.value).result) {
      if (!value?.objectId) continue;
      const functionDeclaration = "function () { globalThis[Symbol.for('jwig.closure')].variables.push(this); }";
      ask(session, 'callFunctionOn', { objectId: value.objectId, functionDeclaration });
    }
    if (exchange.variables.length === 0) throw new Error('The closure holds no object.');
    return exchange.variables;
  } finally {
    Reflect.deleteProperty(globalThis, slot);
    session?.disconnect();
  }
}

function propertiesOf(session: Session, object: Runtime.RemoteObject | undefined): Runtime.GetPropertiesReturnType {
  return ask(session, 'getProperties', { objectId: object?.objectId, ownProperties: true });
}

/** A session on the same thread answers before `post` returns. */
function ask<Answer>(session: Session, method: string, parameters: object): Answer {
  let outcome: { error: Error | null; answer?: object } | undefined;
  session.post(`Runtime.${method}`, parameters, (error, answer) => (outcome = { error, answer }));
  if (!outcome?.answer) throw outcome?.error ?? new Error('The inspector did not answer.');
  return outcome.answer as Answer;
}
