import { faults } from './faults/index.js';
import { Random } from './machine/random.js';
import { everydayPrograms } from './programs/index.js';
import { dialoguesPerWorld } from './size.js';

export type Settings = ReturnType<typeof drawSettings>;

/** All that is fixed about a world before it begins. A seed may name its faults, as in `1.7:crash,failover`. */
export function drawSettings(seed: string) {
  const random = new Random(`settings ${seed}`);
  const named = seed.split(':')[1]?.split(',').filter(Boolean);
  const unknown = named?.find((name) => !Object.hasOwn(faults, name));
  if (unknown) throw new Error(`There is no fault "${unknown}". There are: ${Object.keys(faults).join(', ')}.`);
  // Few kinds of fault at a time reach states that many at once would cut short, and allow stricter checks.
  const density = random.pick([0.08, 0.15, 0.3, 0.5]);
  const faultNames =
    named ?? Object.keys(faults).filter((name) => random.chance(density * (faults[name].likelihood ?? 1)));
  const [leaseTimeout, showTimeout, graceTimeout] = [random.pick([3, 6]), random.pick([10, 20]), 30];
  const programs = Object.keys(everydayPrograms);
  const limits = {
    ...(random.chance(0.15) && { cacheBytes: 0 }),
    ...(random.chance(0.5) && { stepTries: 3 }),
    cleanUpTries: random.pick([3, 5]),
  };
  return {
    faultNames,
    dialogues: dialoguesPerWorld,
    /** A world of few programs has many threads in the same states when a fault strikes. */
    programs: random.chance(0.5) ? programs : [random.pick(programs), random.pick(programs)],
    nodes: random.integer(2, 4),
    /** Visitors arrive, and faults begin, within this time. */
    busyMs: 25_000,
    latencyMs: random.pick([1, 3, 15]),
    /** The chance that a visitor's request goes to the same node as the one before. */
    stickiness: random.pick([0, 0, 0.7]),
    skewMs: faultNames.includes('skew') ? random.pick([500, 5000, 60_000]) : 0,
    storeTellsTime: random.chance(0.8),
    stepsHaveInput: random.chance(0.5),
    leaseMs: leaseTimeout * 1000,
    showMs: showTimeout * 1000,
    graceMs: graceTimeout * 1000,
    options: {
      leaseTimeout,
      showTimeout,
      graceTimeout,
      replyTimeout: random.pick([1, 2]),
      terminatedTimeout: 5,
      closeTimeout: random.pick([0.1, 2]),
      verifyReplay: random.chance(0.1),
      limits,
    },
    deploy: random.pick(['restart', 'upgrade', 'rollback', 'rollback']),
    /** With one, even a small upload is a parcel. */
    hasBlobStore: random.chance(0.5),
  };
}
