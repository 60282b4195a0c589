import { IOException, JwigException, ReplayException } from '../exceptions.js';

/** The block itself failed and changed nothing, as opposed to the store or the fence. `cause` is what it threw. */
export class BlockFailed extends Error {
  override name = 'BlockFailed';

  constructor(cause: unknown) {
    super('A shared block failed.', { cause });
  }
}

/** The data has been written by newer code than this node runs. */
export class NewerData extends ReplayException {}

export function newerVersion(service: string, written: number, running: number): NewerData {
  return new NewerData(
    `The shared data of ${service} was written by version ${written}, so version ${running} may not write it. ` +
      `Run code whose static version is ${written} or higher.`,
  );
}

export class MigrationFailed extends JwigException {
  constructor(service: string, index: number, cause: unknown) {
    super(`${service}.stateMigrations[${index}] failed, and changed nothing. ${String(cause)}`, { cause });
  }
}

/** A file's data does not have the shape of `initialState`. */
export class WrongShape extends IOException {}
