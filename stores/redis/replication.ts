import { StoreException } from '../../lib/exceptions.js';
import { randomToken } from '../../lib/tokens.js';
import { transferMs } from './connection.js';
import type { Driver, Line } from './driver.js';
import { redisFailure } from './failures.js';

const WAIT_MS = 1000;
/** For connecting, and for a server that does not keep to WAIT's timeout. */
const SLACK_MS = 1000;

/** A key that a run of the script has left behind it in the stream of writes, with its value. */
export interface Mark {
  key: string;
  stamp: string;
  slot: number;
  /** About how much the replicas must take in before it. */
  bytes: number;
}

interface Waiter extends Mark {
  resolve: () => void;
  reject: (error: unknown) => void;
}

/**
 * Finds out whether replicas have all that a run of the script wrote or saw.
 *
 * WAIT blocks its connection, and speaks only of that connection's writes. So it goes over a line of our own, behind
 * the removal of the run's mark. A server that has the mark has all that came before it, and so has a replica that has
 * the removal. A master that has since lost the run, in a failover or a restart, lacks the mark.
 */
export class Replication {
  readonly #name = randomToken(9);
  #marks = 0;
  readonly #lines = new Map<string, Line>();
  /** For each master with a WAIT under way, those who will share the next. */
  readonly #queues = new Map<string, Waiter[]>();

  constructor(private readonly replicas: number) {}

  /** A new key in the slot of one of ours. */
  markBeside(key: string): string {
    return `${key.slice(0, key.lastIndexOf('}') + 1)}m:${this.#name}${this.#marks++}`;
  }

  confirm(driver: Driver, mark: Mark): Promise<void> {
    return new Promise((resolve, reject) => {
      const master = driver.masterOf(mark.slot);
      const waiter = { ...mark, resolve, reject };
      const queue = this.#queues.get(master);
      if (queue) queue.push(waiter);
      else void this.#serve(driver, master, [waiter]);
    });
  }

  close(): void {
    for (const master of this.#lines.keys()) this.#hangUp(master);
  }

  async #serve(driver: Driver, master: string, queue: Waiter[]): Promise<void> {
    this.#queues.set(master, queue);
    while (queue.length > 0) {
      const waiters = queue.splice(0);
      const waitMs = WAIT_MS + transferMs(waiters.reduce((sum, { bytes }) => sum + bytes, 0));
      try {
        const { found, replicas } = await inTime(waitMs + SLACK_MS, this.#ask(driver, master, waiters, waitMs));
        // It may be this line that is with a former master.
        if (found.includes(false)) this.#hangUp(master);
        waiters.forEach(({ resolve, reject }, index) => {
          if (!found[index]) reject(new StoreException('Redis failed over before its replicas had confirmed a call.'));
          else if (replicas < this.replicas) reject(this.#tooFew(replicas, waitMs));
          else resolve();
        });
      } catch (error) {
        this.#hangUp(master);
        for (const { reject } of waiters) reject(error instanceof StoreException ? error : redisFailure(error));
      }
    }
    this.#queues.delete(master);
  }

  async #ask(driver: Driver, master: string, marks: Mark[], waitMs: number) {
    let line = this.#lines.get(master);
    if (!line?.isReady()) {
      const opened = await driver.openLine!(marks[0]!.slot);
      this.#hangUp(master);
      this.#lines.set(master, (line = opened));
      await line.connect();
    }
    const [found, replicas] = await Promise.all([
      Promise.all(marks.map((mark) => remove(line, driver.keyPrefix + mark.key, mark.stamp))),
      line.send('WAIT', String(this.replicas), String(waitMs)),
    ]);
    return { found, replicas: Number(replicas) };
  }

  #tooFew(replicas: number, waitMs: number): StoreException {
    return new StoreException(
      `Redis could not serve the store: "replicas" is ${this.replicas}, but ${replicas} confirmed within ${waitMs} ms.`,
    );
  }

  #hangUp(master: string): void {
    this.#lines.get(master)?.close();
    this.#lines.delete(master);
  }
}

async function remove(line: Line, key: string, stamp: string): Promise<boolean> {
  const [value, removed] = await Promise.all([line.send('GET', key), line.send('DEL', key)]);
  return value === stamp && Number(removed) === 1;
}

function inTime<T>(ms: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const fail = () => reject(new StoreException(`Redis did not say within ${ms} ms what its replicas have.`));
    const timer = setTimeout(() => setImmediate(fail), ms);
    work.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}
