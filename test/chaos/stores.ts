import { startCrashingPostgres } from './crashing-postgres.js';
import { startCrashingCluster, startCrashingRedis } from './crashing-redis.js';
import { startReplicatedRedis } from './replicated-redis.js';

/**
 * The choices of `--store`, each with what starts its servers. open-store.ts has the nodes' side. Servers are:
 *
 * - `ports`: where they listen. Each node reaches them through a relay of its own.
 * - `settingsVia(relay)`: what open-store.ts needs for a node behind that relay.
 * - `openStore()`: the same data with no relay, for the audit.
 * - `faults({ relays, traffic, random, losses })`: the faults of their own, as in faults.ts.
 * - `readyFor(fault)`, optional: waits until that fault can strike.
 * - `mustLoseAnswers`: a run with failovers proves too little unless one of them lost an answer.
 * - `stop()`.
 */
export const stores = {
  redis: startReplicatedRedis,
  postgres: () => startCrashingPostgres(),
  pgbouncer: () => startCrashingPostgres({ pooled: true }),
  'connect-pg-simple': () => startCrashingPostgres(),
  'redis-replicas': () => startReplicatedRedis({ replicas: 1 }),
  'redis-cluster': startCrashingCluster,
  'redis-cluster-replicas': () => startCrashingCluster({ replicas: 1 }),
  'redis-one-endpoint': () => startCrashingCluster({ count: 1 }),
  'node-redis': startCrashingRedis,
  'node-redis-cluster': startCrashingCluster,
  'connect-redis9': () => startCrashingRedis({ prefix: 'jwig:sess:' }),
};
