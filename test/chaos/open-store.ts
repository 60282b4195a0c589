import { Redis } from 'ioredis';
import { redisStore } from 'jwig';

const retryStrategy = (attempt) => Math.min(attempt * 50, 500);

/** A node's store for each choice of `--store`, from what its servers' `settingsVia` gave. */
export const openStore = {
  redis: (settings) => redisStore(new Redis({ ...settings, retryStrategy }).on('error', () => {})),
};
