import { Log } from '../../log.js';
import type { LiveThread } from './live-thread.js';

/** Tells what a thread does, at `Log.DEBUG`. `what` must hold no value that the thread was given or has made. */
export function trace({ key, execution: { type } }: LiveThread, what: string): void {
  type.service.log.write(Log.DEBUG, `${type.name} thread ${key} ${what}`);
}
