import { startPostgres } from './postgres.js';
import { startRedis } from './redis.js';

let postgres;

async function newDatabase(scheme) {
  const server = await (postgres ??= startPostgres());
  return { url: server.urlOf(await server.newDatabase()).replace('postgres:', `${scheme}:`), stop() {} };
}

/** The stores that serve many processes. Each gives the URL of an empty one, for `openStore`, and a way to `stop` it. */
export const sharedStores = {
  Redis: () => startRedis(),
  Postgres: () => newDatabase('postgres'),
  'connect-pg-simple': () => newDatabase('connect-pg-simple'),
};

/** For `afterAll`. A Postgres takes a second to make, so the tests of a file have one between them. */
export async function stopSharedStores() {
  await (await postgres)?.stop();
}
