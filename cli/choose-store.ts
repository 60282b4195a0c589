import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Store } from '../lib/store.js';
import type { JwigOptions } from '../middleware/options.js';
import { fileStore } from '../stores/file.js';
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
  const secrets = JWIG_SECRETS ? JWIG_SECRETS.split(',').map((secret) => secret.trim()) : own.secrets;
  if (!location) return { ...own, secrets };
  await own.store?.close();
  return { ...own, secrets, store: isRedis ? openRedis(location, flags.prefix) : openFolder(location, mayCreate) };
}

function openRedis(url: string, prefix: string | undefined): Store {
  try {
    return redisStore(url, { prefix });
  } catch (error) {
    throw new Failure(EXIT.usage, messageOf(error));
  }
}

function openFolder(folder: string, mayCreate: boolean): Store {
  if (/:\/|:\d+$/.test(folder.replace(/^[a-z]:/i, '')) || /^(redis|memory)$/i.test(folder)) {
    throw new Failure(EXIT.usage, 'A store is a URL such as redis://localhost:6379, or a folder such as ./data.');
  }
  if (!mayCreate && !existsSync(join(folder, 'store.jwig'))) {
    throw new Failure(EXIT.failed, `There is no file store in ${folder}. Check the path.`);
  }
  return fileStore(folder);
}
