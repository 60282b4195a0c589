import type { Engine } from '../lib/thread/running/engine.js';
import { createEngine } from '../middleware/create-engine.js';
import { isMemoryStore } from '../stores/memory.js';
import { chooseOptions } from './choose-store.js';
import { EXIT, Failure } from './failure.js';
import type { Flags } from './flags.js';
import { reserveStdout } from './output.js';

/** A store as the nodes see it, with the module's services if there is a module. */
export interface Installation extends Pick<Engine, 'runtime' | 'catalogue'> {
  hasSecrets: boolean;
}

/** No sweeper is started, so no thread runs. */
export async function withInstallation(
  flags: Flags & { mayCreate?: boolean },
  work: (installation: Installation) => Promise<number>,
): Promise<number> {
  reserveStdout();
  const module = flags.module ? await (await import('./load-module.js')).loadModule(flags.module) : undefined;
  const options = await chooseOptions(flags, module?.options ?? {}, flags.mayCreate ?? false);
  const { store } = options;
  if (!store || isMemoryStore(store)) {
    const problem = store
      ? "The module's store is in memory, where no other process can reach it"
      : 'No store is named';
    throw new Failure(EXIT.usage, `${problem}. Give --store <URL or folder>, or set JWIG_STORE.`);
  }
  try {
    const { runtime, catalogue } = createEngine(module?.services ?? [], { ...options, logger: { write() {} } });
    return await work({ runtime, catalogue, hasSecrets: options.secrets !== undefined });
  } finally {
    await store.close();
  }
}
