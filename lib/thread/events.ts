import { channel } from 'node:diagnostics_channel';

const channels = {
  start: channel('jwig:thread:start'),
  show: channel('jwig:thread:show'),
  resume: channel('jwig:thread:resume'),
  exit: channel('jwig:thread:exit'),
  timeout: channel('jwig:thread:timeout'),
  error: channel('jwig:thread:error'),
  mismatch: channel('jwig:thread:mismatch'),
  park: channel('jwig:thread:park'),
  abandon: channel('jwig:thread:abandon'),
};

export type EventName = keyof typeof channels;

/** The message on each `jwig:thread:*` diagnostics channel. */
export interface ThreadEvent {
  service: string;
  thread: string;
  /** Names the thread in the store, in logs and to `jwig threads`. The session URL cannot be found from it. */
  key: string;
  error?: unknown;
}

export function publish(name: EventName, key: string, of: { service: string; thread: string }, error?: unknown): void {
  if (!channels[name].hasSubscribers) return;
  const event: ThreadEvent = { service: of.service, thread: of.thread, key };
  channels[name].publish(error === undefined ? event : { ...event, error });
}
