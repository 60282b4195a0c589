import { createHash } from 'node:crypto';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { installChecks } from '../checks/index.js';
import { operate } from '../cluster/operator.js';
import { faults } from '../faults/index.js';
import { takeOverGlobals } from '../machine/globals.js';
import { Random } from '../machine/random.js';
import { Visitor } from '../visitors/visitor.js';
import { World, type Violation } from '../world.js';
import { trace } from './trace.js';

export interface WorldResult {
  seed: string;
  dialogues: number;
  counts: Record<string, number>;
  violations: Violation[];
  /** Of every commit and reply, with its time. */
  digest: string;
}

/** Once the visitors have gone and the faults are over. Enough for a timeout, all its retries, and an operator. */
const drainMs = 300_000;
const threadEvents = ['timeout', 'mismatch', 'abandon', 'park'];

export async function runWorld(seed: string, print?: (line: string) => void): Promise<WorldResult> {
  const world = new World(seed);
  takeOverGlobals(world.scheduler, new Random(`entropy ${seed}`));
  const fingerprint = createHash('sha256');
  world.on('commit', ({ at, key, head, change }) => fingerprint.update(`${at} ${key} ${change.revision} ${head}`));
  world.on('reply', ({ reply }) => fingerprint.update(`${world.now} ${reply.status}`));
  if (print) trace(world, print);
  installChecks(world);

  const stopForwarding = forwardProcessEvents(world);
  await world.scheduler.run(() => live(world));
  stopForwarding();
  const { counts, violations, settings } = world;
  return { seed, dialogues: settings.dialogues, counts, violations, digest: fingerprint.digest('hex').slice(0, 16) };
}

async function live(world: World): Promise<void> {
  const { random, settings, database } = world;
  world.cluster.start();
  void operate(world);
  const visit = async () => {
    await world.sleep(random.between(600, settings.busyMs));
    await new Visitor(world, 'visitor', random.pick(settings.programs)).visit();
  };
  await Promise.all([
    ...Array.from({ length: settings.dialogues }, visit),
    ...settings.faultNames.map((name) => faults[name].inject(world)),
  ]);
  const deadline = world.now + drainMs;
  // A step that has lost its thread may still be running.
  const earliestEnd = world.now + 3 * settings.leaseMs;
  while (world.now < earliestEnd || (database.threads.size > 0 && world.now < deadline)) await world.sleep(1000);
  world.emit('end');
}

function forwardProcessEvents(world: World): () => void {
  const onUncaught = (error: unknown) => world.emit('uncaught', error);
  const onThreadEvent = ({ key }, channel: string) => {
    const name = channel.split(':').at(-1);
    world.count(`the event ${name} is published`);
    world.emit('threadEvent', { key, name, node: world.scheduler.current });
  };
  process.on('uncaughtException', onUncaught);
  for (const name of threadEvents) subscribe(`jwig:thread:${name}`, onThreadEvent);
  return () => {
    process.off('uncaughtException', onUncaught);
    for (const name of threadEvents) unsubscribe(`jwig:thread:${name}`, onThreadEvent);
  };
}
