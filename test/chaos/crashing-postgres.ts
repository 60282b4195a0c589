import { setTimeout as sleep } from 'node:timers/promises';
import { postgresStore } from 'jwig';
import { startPgBouncer, startPostgres } from '../support/postgres.js';

/** A durable Postgres, which the nodes reach directly or through PgBouncer in transaction mode. */
export async function startCrashingPostgres({ pooled = false } = {}) {
  const postgres = await startPostgres({ durable: true });
  const bouncer = pooled ? await startPgBouncer(postgres) : undefined;

  async function restart(server) {
    await server.kill();
    await sleep(300);
    await server.start();
    return true;
  }

  return {
    ports: [(bouncer ?? postgres).port],
    settingsVia: ({ ports }) => postgres.url.replace(`:${postgres.port}`, `:${ports[0]}`),
    openStore: () => postgresStore(postgres.url),
    faults: () => ({
      restartPostgres: () => restart(postgres),
      ...(bouncer && { restartPooler: () => restart(bouncer) }),
    }),
    async stop() {
      await bouncer?.stop();
      await postgres.stop();
    },
  };
}
