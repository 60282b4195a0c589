import { JwigException } from '../lib/exceptions.js';
import type { Store } from '../lib/store.js';
import { databaseAt, type PostgresPool } from './postgres/pool.js';
import { DEFAULT_SCHEMA, LONGEST_NAME_BYTES, Tables } from './postgres/schema.js';
import { storeIn } from './postgres/store.js';

interface PostgresStoreOptions {
  /** Holds the store's tables, and is made if it is not there. The default is `jwig`. */
  schema?: string;
}

/** Keeps everything in Postgres, for any number of nodes. It connects, and makes its tables, on first use. */
export function postgresStore(poolOrUrl: string | PostgresPool, options: PostgresStoreOptions = {}): Store {
  const schema = checkSchema(options);
  const database = databaseAt(poolOrUrl);
  return storeIn(database, new Tables(database.ask, schema));
}

function checkSchema(options: PostgresStoreOptions): string {
  if (typeof options !== 'object' || options === null) {
    throw new JwigException("The second argument of postgresStore() is an object, such as { schema: 'shop' }.");
  }
  const { schema = DEFAULT_SCHEMA, ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new JwigException(`postgresStore() has no option "${unknown}". Its only option is "schema".`);
  }
  // In a search path, "$user" would mean another schema.
  const isName = typeof schema === 'string' && /^(?!pg_|\$user$)[^\0]+$/.test(schema);
  if (!isName || Buffer.byteLength(schema) > LONGEST_NAME_BYTES) {
    throw new JwigException(
      `The "schema" of postgresStore() must be a name of 1 to ${LONGEST_NAME_BYTES} bytes that does not begin with pg_.`,
    );
  }
  return schema;
}
