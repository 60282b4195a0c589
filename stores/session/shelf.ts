import { StoreException } from '../../lib/exceptions.js';

type Callback = (error?: unknown, session?: unknown) => void;

/** A store for express-session. These three methods are all that one has to have. */
export interface ExpressSessionStore {
  get(id: string, callback: Callback): unknown;
  set(id: string, session: object, callback: Callback): unknown;
  destroy(id: string, callback: Callback): unknown;
}

/** express-session's own ids are URL-safe base64, so none of them holds a dot. */
const ID_PREFIX = 'jwig.';
/** A store applies its default expiry only to a session whose cookie has none. */
const LIFETIME_MS = 5 * 365 * 24 * 3600 * 1000;
/** Writes and renewals go one at a time, so one call that never came back would stop them for good. */
const GIVE_UP_AFTER_MS = 10_000;

/** Named JSON values in a session store, each dressed as a session. */
export class Shelf {
  readonly #store: ExpressSessionStore;

  constructor(store: ExpressSessionStore) {
    this.#store = store;
  }

  async get<Value>(name: string): Promise<Value | undefined> {
    try {
      const session = await settled((done) => this.#store.get(ID_PREFIX + name, done));
      return (session as { jwig?: Value } | null | undefined)?.jwig;
    } catch (error) {
      if (meansAbsent(error)) return undefined;
      throw error;
    }
  }

  async set(name: string, value: unknown): Promise<void> {
    const cookie = { originalMaxAge: LIFETIME_MS, maxAge: LIFETIME_MS, expires: new Date(Date.now() + LIFETIME_MS) };
    await settled((done) => this.#store.set(ID_PREFIX + name, { cookie, jwig: value }, done));
  }

  async delete(name: string): Promise<void> {
    await settled((done) => this.#store.destroy(ID_PREFIX + name, done)).catch((error) => {
      if (!meansAbsent(error)) throw error;
    });
  }
}

/** express-session's convention. */
function meansAbsent(error: unknown): boolean {
  return (error as { code?: unknown }).code === 'ENOENT';
}

function settled(call: (done: Callback) => unknown): Promise<unknown> {
  let timer: NodeJS.Timeout;
  return new Promise((resolve, reject) => {
    const giveUp = () => reject(new StoreException(`The session store did not answer within ${GIVE_UP_AFTER_MS} ms.`));
    timer = setTimeout(giveUp, GIVE_UP_AFTER_MS).unref();
    // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- the store's own error is passed on
    const returned = call((error, session) => (error ? reject(error) : resolve(session)));
    // An async method may reject where it should have called back.
    if (returned instanceof Promise) returned.catch(reject);
  }).finally(() => clearTimeout(timer));
}
