import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Store } from '../lib/store.js';
import type { JwigOptions } from '../middleware/options.js';
import { fileStore } from '../stores/file.js';
import { postgresStore } from '../stores/postgres.js';
import { postgresFailure } from '../stores/postgres/failures.js';
import { databaseAt, isPostgresUrl } from '../stores/postgres/pool.js';
import { DEFAULT_SCHEMA, schemasInUse } from '../stores/postgres/schema.js';
import { redisStore } from '../stores/redis.js';
import { EXIT, Failure, messageOf } from './failure.js';
import type { Flags } from './flags.js';

/** The module's options, with the store and the secrets that the command line and the environment choose. */
export async function chooseOptions(flags: Flags, own: JwigOptions, mayCreate: boolean): Promise<JwigOptions> {
  const { JWIG_STORE, JWIG_SECRETS, REDIS_URL } = process.env;
  // REDIS_URL comes last: a module that reads it may add a prefix, which opening it here would lose.
  const location = flags.store || JWIG_STORE || (own.store ? undefined : REDIS_URL);
  const isRedis = /^rediss?:\/\//i.test(location ?? '');
  if (flags.prefix !== undefined && !isRedis) {
    throw new Failure(EXIT.usage, '--prefix needs a Redis URL, from --store, JWIG_STORE or REDIS_URL.');
  }
  const isPostgres = isPostgresUrl(location ?? '');
  if (flags.schema !== undefined && !isPostgres) {
    throw new Failure(EXIT.usage, '--schema needs a Postgres URL, from --store or JWIG_STORE.');
  }
  const secrets = JWIG_SECRETS ? JWIG_SECRETS.split(',').map((secret) => secret.trim()) : own.secrets;
  if (!location) return { ...own, secrets };
  await own.store?.close();
  if (isRedis) return { ...own, secrets, store: orWrongUsage(() => redisStore(location, { prefix: flags.prefix })) };
  const store = isPostgres ? await openPostgres(location, flags.schema, mayCreate) : openFolder(location, mayCreate);
  return { ...own, secrets, store };
}

function orWrongUsage(open: () => Store): Store {
  try {
    return open();
  } catch (error) {
    throw new Failure(EXIT.usage, messageOf(error));
  }
}

/** A command that only looks must not make tables in a database that was named by mistake. */
async function openPostgres(url: string, schema = DEFAULT_SCHEMA, mayCreate: boolean): Promise<Store> {
  const store = orWrongUsage(() => postgresStore(url, { schema }));
  if (mayCreate) return store;
  const database = databaseAt(url);
  const schemas = await schemasInUse(database.ask)
    .catch((error) => Promise.reject(postgresFailure(error)))
    .finally(() => database.close?.());
  if (schemas.includes(schema)) return store;
  const advice = schemas.length > 0 ? `Give --schema one of: ${schemas.join(', ')}` : 'Check the URL';
  throw new Failure(EXIT.failed, `There is no store in the schema "${schema}" of that database. ${advice}.`);
}

function openFolder(folder: string, mayCreate: boolean): Store {
  if (/:\/|:\d+$/.test(folder.replace(/^[a-z]:/i, '')) || /^(redis|postgres|memory)$/i.test(folder)) {
    throw new Failure(
      EXIT.usage,
      'A store is a URL such as redis://localhost:6379 or postgres://localhost/app, or a folder such as ./data.',
    );
  }
  if (!mayCreate && !existsSync(join(folder, 'store.jwig'))) {
    throw new Failure(EXIT.failed, `There is no file store in ${folder}. Check the path.`);
  }
  return fileStore(folder);
}
