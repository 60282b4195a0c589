import { serviceSpaces } from '../lib/service/settings.js';
import type { Store } from '../lib/store.js';
import { nearestName } from '../lib/suggest.js';
import { EXIT, Failure } from './failure.js';
import type { Installation } from './installation.js';
import { allHeads } from './stored-threads.js';

/** The name under which a service is stored. A store has no list of services, so any trace of it must do. */
export async function findService({ runtime, catalogue }: Installation, name: string, mend = ''): Promise<string> {
  const { store } = runtime;
  const declared = catalogue.services.get(name.toLowerCase());
  if (declared) return declared.name;
  if ((await recordCounts(store, name)).some(Boolean)) return name;

  const others = new Set([...catalogue.services.values()].map((service) => service.name));
  for await (const batch of allHeads(store)) {
    for (const thread of batch) if ('head' in thread) others.add(thread.head.service);
    if (others.has(name)) return name;
  }
  await checkSecrets(store, name);
  const near = nearestName(name, others);
  const hint = near
    ? `Did you mean "${near}"?`
    : 'Check the name and its letter case, the store and its prefix or schema.';
  throw new Failure(EXIT.findings, `The store holds nothing of a service "${name}". ${hint} ${mend}`);
}

/** In the order of `serviceSpaces`. */
export function recordCounts(store: Store, service: string): Promise<number[]> {
  return Promise.all(serviceSpaces(service).map(async (space) => (await store.recordNames(space)).length));
}

/**
 * Throws if what the store holds cannot be read with this command's secrets. A record written with the wrong ones, or
 * none, would stop the service on every node.
 */
export async function checkSecrets(store: Store, service: string): Promise<void> {
  for (const space of serviceSpaces(service).reverse()) {
    const [name] = await store.recordNames(space);
    if (name !== undefined) return void (await store.readRecords(space, [name]));
  }
  let problem: string | undefined;
  for await (const batch of allHeads(store)) {
    for (const thread of batch) {
      if ('head' in thread) return;
      problem = thread.problem;
    }
  }
  if (problem) throw new Failure(EXIT.failed, `No thread in the store can be read. ${problem}`);
}
