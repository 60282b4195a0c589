import { ReplayException } from '../exceptions.js';

/** The block itself failed and changed nothing, as opposed to the store or the fence. `cause` is what it threw. */
export class BlockFailed extends Error {
  override name = 'BlockFailed';

  constructor(cause: unknown) {
    super('A shared block failed.', { cause });
  }
}

/** This node runs a lower `static version` than the one that wrote the data. */
export class NewerData extends ReplayException {
  constructor(service: string, written: number, running: number) {
    super(
      `The shared data of ${service} was written by version ${written}, so version ${running} may not write it. ` +
        `Run code whose static version is ${written} or higher.`,
    );
  }
}
