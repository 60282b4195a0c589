import { StoreException } from '../../lib/exceptions.js';
import { STORE_VERSION, type Store } from '../../lib/store.js';
import { weightOf, type Operation } from './batch.js';
import { Lane, MAX_WEIGHT } from './lane.js';
import * as operations from './operations.js';
import type { Database } from './pool.js';
import { identifier, type Tables } from './schema.js';

const LISTED_AT_ONCE = 1000;

export function storeIn(database: Database, tables: Tables): Store {
  let closing: Promise<void> | undefined;

  /** Large transfers have a lane apart, so that they hold up no page. */
  function lanesOf(name: string): Record<'small' | 'large', Lane> {
    const text = `SELECT ${identifier(tables.schema)}.${name}($1, $2::bytea[]) AS reply`;
    const lane = () => new Lane(tables, (parameters, giveUpMs) => database.ask(text, parameters, giveUpMs));
    return { small: lane(), large: lane() };
  }

  // Apart from writes, reads wait for no lock or flush, and go on when the database takes no writes.
  const [reads, writes] = [lanesOf('jwig_read'), lanesOf('jwig_write')];

  function run<Reply, Result>(operation: Operation<Reply, Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (closing) throw new StoreException('The Postgres store has been closed.');
      const [{ small, large }, weight] = [operation.locks === undefined ? reads : writes, weightOf(operation)];
      (weight > MAX_WEIGHT ? large : small).add({ operation, resolve, reject }, weight);
    });
  }

  /** A read that finds large values gives only their size, so that the next try has a lane and a deadline to match. */
  async function runSized<Reply, Result>(read: (size: number) => Operation<Reply, Result | number>): Promise<Result> {
    for (let size = 0; ;) {
      const found = await run(read(size));
      if (typeof found !== 'number') return found;
      size = found;
    }
  }

  /** However long a list is, each page of it fits a deadline. */
  async function* pages(after: (last: string | undefined) => Operation<string[], string[]>): AsyncGenerator<string[]> {
    let last: string | undefined;
    do {
      const page = await run(after(last));
      yield page;
      last = page[LISTED_AT_ONCE - 1];
    } while (last !== undefined);
  }

  async function shutDown(): Promise<void> {
    await Promise.all([reads, writes].flatMap(({ small, large }) => [small.drain(), large.drain()]));
    await database.close?.();
  }

  return {
    version: STORE_VERSION,
    readPage: (key) => run(operations.readPage(key)),
    readThread: (key, known) => run(operations.readThread(key, known)),
    commitThread: (key, change) => run(operations.commitThread(key, change)),
    removeThread: (key, expected) => run(operations.removeThread(key, expected)),

    readBlob: (key, name) => runSized((size) => operations.readBlob(key, name, size)),
    blobBytes: () => run(operations.readNumber('blobBytes')),
    dueThreads: (limit, aheadMs) => run(operations.dueThreads(limit, aheadMs)),

    async *threadKeys() {
      for await (const keys of pages((last = '') => operations.keysAfter(last, LISTED_AT_ONCE))) yield* keys;
    },

    readRecords: (space, names) => runSized((size) => operations.readRecords(space, names, size)),

    async recordNames(space) {
      const all: string[] = [];
      for await (const names of pages((last) => operations.namesAfter(space, last, LISTED_AT_ONCE))) all.push(...names);
      return all;
    },

    commitRecords: (space, change) => run(operations.commitRecords(space, change)),
    time: () => run(operations.readNumber('time')),
    close: () => (closing ??= shutDown()),
  };
}
