import { EventQueue } from './event-queue.js';

/** What an event belongs to. Events of the store, the visitors and the faults have none. */
export interface Process {
  isDead: boolean;
  /** While it is frozen, the events that it misses. */
  missed: Event[] | undefined;
  skewMs: number;
  startedAt: number;
}

export interface Event {
  dueAt: number;
  order: number;
  process: Process | undefined;
  action: (() => void) | undefined;
  isTimer?: boolean;
}

const realSetImmediate = setImmediate;
// Node empties its microtask queues between two immediates, so many events can share one turn of the real loop.
const eventsPerTurn = 200;

/** Runs one event at a time on a virtual clock. All that an event sets off at once counts as its process's doing. */
export class Scheduler {
  now = 0;
  current: Process | undefined;
  readonly #queue = new EventQueue<Event>();

  after(ms: number, process: Process | undefined, action: () => void): Event {
    const event = { dueAt: 0, order: 0, process, action };
    this.#queue.add(event, this.now + ms);
    return event;
  }

  cancel(event: Event): void {
    event.action = undefined;
  }

  /** For code outside the nodes. */
  sleep(ms: number): Promise<void> {
    return new Promise((resolve) => this.after(ms, undefined, resolve));
  }

  /** A real process may meet either its overdue timers or its waiting sockets first. */
  thaw(process: Process, timersFirst: boolean): void {
    const missed = process.missed;
    process.missed = undefined;
    const rank = (event: Event) => (Boolean(event.isTimer) === timersFirst ? 0 : 1);
    for (const event of missed.sort((a, b) => rank(a) - rank(b))) this.#queue.add(event, this.now);
  }

  /** Runs events until `work` has settled. */
  run<T>(work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      let settle: (() => void) | undefined;
      const runNext = () => settle || this.#runNext();
      const turn = () => {
        if (settle) return settle();
        for (let count = 0; count < eventsPerTurn; count++) realSetImmediate(runNext);
        realSetImmediate(turn);
      };
      work().then(
        (value) => (settle = () => resolve(value)),
        (error) => (settle = () => reject(error)),
      );
      turn();
    });
  }

  #runNext(): void {
    const event = this.#queue.takeFirst();
    if (!event) throw new Error('The world waits, and nothing is left to happen.');
    this.now = event.dueAt;
    this.current = event.process;
    if (event.process?.isDead) return;
    if (event.process?.missed) event.process.missed.push(event);
    else event.action?.();
  }
}
