import { JwigException } from '../lib/exceptions.js';
import { STORE_VERSION, type DueThread, type Store } from '../lib/store.js';
import { Batcher } from './redis/batcher.js';
import { checkClient, checkUrl, type RedisClient } from './redis/client.js';
import { Connection } from './redis/connection.js';
import { Keys } from './redis/keys.js';
import * as operations from './redis/operations.js';

export type { RedisClient };

const CLOCKS_ASKED = 8;

interface RedisStoreOptions {
  /** Begins every key, after the client's own `keyPrefix`. The default is `jwig:`. */
  prefix?: string;
}

/** Keeps everything in Redis, for any number of nodes. A URL is connected to on first use. */
export function redisStore(urlOrClient: string | RedisClient, options: RedisStoreOptions = {}): Store {
  const target = typeof urlOrClient === 'string' ? checkUrl(urlOrClient) : checkClient(urlOrClient);
  const client = typeof target === 'string' ? undefined : target;
  const clustered = client?.isCluster === true;
  const keys = new Keys(checkPrefix(options, client?.options?.keyPrefix));
  const connection = new Connection(target);
  const batcher = new Batcher(connection, clustered);
  let closing: Promise<void> | undefined;

  /** The buckets in groups that one script may read, from a random start so that a backlog favours none of them. */
  function bucketGroups() {
    const start = Math.floor(Math.random() * keys.buckets.length);
    const buckets = [...keys.buckets.slice(start), ...keys.buckets.slice(0, start)];
    return clustered ? buckets.map((bucket) => [bucket]) : [buckets];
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
      const sizes = await Promise.all(bucketGroups().map((group) => batcher.run(operations.blobBytes(group))));
      return sizes.reduce((sum, size) => sum + size);
    },

    async dueThreads(limit, aheadMs) {
      if (limit < 1) return [];
      const asked = bucketGroups().map((group) => batcher.run(operations.dueThreads(group, limit, aheadMs)));
      return mergeDue(await Promise.allSettled(asked), limit);
    },

    async *threadKeys() {
      for (const bucket of keys.buckets) {
        // A scan may give a member twice, and gives a thread again if a commit has changed its member.
        const seen = new Set<string>();
        let cursor = '0';
        do {
          const found = await batcher.run(operations.scanThreads(bucket, cursor));
          for (const key of found.keys) seen.add(key);
          cursor = found.next;
        } while (cursor !== '0');
        yield* seen;
      }
    },

    readRecords: (space, names) => batcher.run(operations.readRecords(keys.space(space).records, names)),
    recordNames: (space) => batcher.run(operations.recordNames(keys.space(space).records)),
    commitRecords: (space, change) => batcher.run(operations.commitRecords(keys.space(space), change)),

    // Any shard that is up will do.
    time: () =>
      Promise.any(
        bucketGroups()
          .slice(0, CLOCKS_ASKED)
          .map(([bucket]) => batcher.run(operations.time(bucket!))),
      ).catch(({ errors }: AggregateError) => Promise.reject(errors[0] as Error)),

    close() {
      batcher.flush();
      return (closing ??= connection.close());
    },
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

function checkPrefix(options: RedisStoreOptions, keyPrefix = ''): string {
  if (typeof options !== 'object' || options === null) {
    throw new JwigException("The second argument of redisStore() is an object, such as { prefix: 'app:' }.");
  }
  const { prefix = 'jwig:', ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new JwigException(`redisStore() has no option "${unknown}". Its only option is "prefix".`);
  }
  if (typeof prefix !== 'string') throw new JwigException('The "prefix" of redisStore() must be a string.');
  if (/^[^{]*\{\}/.test(keyPrefix + prefix)) {
    throw new JwigException('The key prefix of redisStore() holds "{}", which turns off hash tags. Leave it out.');
  }
  return prefix;
}
