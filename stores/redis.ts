import { JwigException } from '../lib/exceptions.js';
import { STORE_VERSION, type DueThread, type Store } from '../lib/store.js';
import { Batcher } from './redis/batcher.js';
import { checkUrl, driverFor } from './redis/client.js';
import { Connection } from './redis/connection.js';
import type { Driver } from './redis/driver.js';
import type { RedisClient } from './redis/ioredis.js';
import { Keys } from './redis/keys.js';
import type { NodeRedisClient } from './redis/node-redis.js';
import * as operations from './redis/operations.js';
import { Replication } from './redis/replication.js';
import { Survey } from './redis/survey.js';

export type { RedisClient };

const CLOCKS_ASKED = 3;

interface RedisStoreOptions {
  /** Begins every key, after the client's own `keyPrefix`. The default is `jwig:`. */
  prefix?: string;
  /** How many replicas must have what a call wrote or read before it is answered. The default is 0. */
  replicas?: number;
}

/** Keeps everything in Redis, for any number of nodes. A URL is connected to on first use. */
export function redisStore(
  urlOrClient: string | RedisClient | NodeRedisClient,
  options: RedisStoreOptions = {},
): Store {
  const target = typeof urlOrClient === 'string' ? checkUrl(urlOrClient) : driverFor(urlOrClient);
  const { prefix, replicas } = checkOptions(options, typeof target === 'string' ? undefined : target);
  const keys = new Keys(prefix);
  const batcher = new Batcher(new Connection(target), replicas > 0 ? new Replication(replicas) : undefined);
  const survey = new Survey(batcher, keys.buckets);
  let closing: Promise<void> | undefined;

  /** A scan may give an item twice, and gives a thread again if a commit has changed its member. */
  async function scan(from: (cursor: string) => operations.Scan): Promise<string[]> {
    const seen = new Set<string>();
    let cursor = '0';
    do {
      const { next, found } = await batcher.run(from(cursor));
      for (const item of found) seen.add(item);
      cursor = next;
    } while (cursor !== '0');
    return [...seen];
  }

  return {
    version: STORE_VERSION,
    readPage: (key) => batcher.run(operations.readPage(keys.bucketOf(key), key)),
    readThread: (key, known) => batcher.run(operations.readThread(keys.bucketOf(key), key, known)),
    commitThread: (key, change) => batcher.run(operations.commitThread(keys.bucketOf(key), key, change)),
    removeThread: (key, expected) => batcher.run(operations.removeThread(keys.bucketOf(key), key, expected)),

    async readBlob(key, name) {
      for (let knownSize = 0; ;) {
        const { size, bytes } = await batcher.run(operations.readBlob(keys.bucketOf(key), key, name, knownSize));
        if (bytes || size === 0) return bytes;
        knownSize = size;
      }
    },

    async blobBytes() {
      let sum = 0;
      for (const answer of await survey.ask(operations.blobBytes)) {
        if (answer.status === 'rejected') throw answer.reason;
        sum += answer.value;
      }
      return sum;
    },

    async dueThreads(limit, aheadMs) {
      if (limit < 1) return [];
      return mergeDue(await survey.ask((span) => operations.dueThreads(span, limit, aheadMs)), limit);
    },

    async *threadKeys() {
      for (const bucket of keys.buckets) yield* await scan((cursor) => operations.scanThreads(bucket, cursor));
    },

    readRecords: (space, names) => batcher.run(operations.readRecords(keys.space(space).records, names)),
    recordNames: (space) => scan((cursor) => operations.scanRecords(keys.space(space).records, cursor)),
    commitRecords: (space, change) => batcher.run(operations.commitRecords(keys.space(space), change)),

    // Any shard that is up will do.
    time: () =>
      Promise.any(
        survey
          .byServer()
          .slice(0, CLOCKS_ASKED)
          .map(([bucket]) => batcher.run(operations.time(bucket!))),
      ).catch(({ errors }: AggregateError) => Promise.reject(errors[0] as Error)),

    close: () => (closing ??= batcher.close()),
  };
}

/** A shard that is down does not hold up the others' threads, but neither does it pass for one with nothing due. */
function mergeDue(answers: PromiseSettledResult<DueThread[]>[], limit: number): DueThread[] {
  const ranked = answers.flatMap((answer) =>
    answer.status === 'fulfilled' ? answer.value.map((thread, rank) => ({ thread, rank })) : [],
  );
  const failure = answers.find((answer) => answer.status === 'rejected');
  if (failure && ranked.length === 0) throw failure.reason;
  return ranked
    .sort((a, b) => a.rank - b.rank)
    .slice(0, limit)
    .map(({ thread }) => thread);
}

function checkOptions(options: RedisStoreOptions, driver: Driver | undefined): Required<RedisStoreOptions> {
  if (typeof options !== 'object' || options === null) {
    throw new JwigException("The second argument of redisStore() is an object, such as { prefix: 'app:' }.");
  }
  const { prefix = 'jwig:', replicas = 0, ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new JwigException(`redisStore() has no option "${unknown}". Its options are "prefix" and "replicas".`);
  }
  if (typeof prefix !== 'string') throw new JwigException('The "prefix" of redisStore() must be a string.');
  if (/^[^{]*\{\}/.test((driver?.keyPrefix ?? '') + prefix)) {
    throw new JwigException('The key prefix of redisStore() holds "{}", which turns off hash tags. Leave it out.');
  }
  if (!Number.isSafeInteger(replicas) || replicas < 0) {
    throw new JwigException('The "replicas" of redisStore() must be a whole number, 0 or more.');
  }
  if (replicas > 0 && driver && !driver.openLine) {
    throw new JwigException(
      '"replicas" needs a connection of its own to the master, which a node-redis pool or Sentinel client cannot give. ' +
        'Use createClient(), createCluster() or ioredis.',
    );
  }
  return { prefix, replicas };
}
