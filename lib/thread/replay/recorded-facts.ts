import type { RequestFacts } from '../request.js';
import type { Entry } from './journal.js';

/** Where facts come from while the journal does not have them yet. */
export interface LiveFacts {
  /** Absent after a timeout, and on replay. */
  request(): RequestFacts | undefined;
  /** The entry that is being fed for the first time, if thread code is running. */
  recordingEntry(): Entry | undefined;
}

/** The latest request's `env` and `cookies`. What thread code reads is recorded, and the rest is never kept. */
export class RecordedFacts {
  #known: Record<string, string | null> | undefined;

  constructor(private readonly live: LiveFacts) {}

  beginInteraction(): void {
    this.#known = undefined;
  }

  recall(entry: Entry): void {
    if (entry.read) this.#known = { ...this.#known, ...entry.read };
  }

  view(group: keyof RequestFacts): Readonly<Record<string, string | undefined>> {
    const valueOf = (name: string | symbol) =>
      typeof name === 'string'
        ? this.#read(`${group} ${name}`, ({ [group]: facts }) => (Object.hasOwn(facts, name) ? facts[name] : undefined))
        : undefined;
    const names = () => this.#read(group, (request) => JSON.stringify(Object.keys(request[group])));

    return new Proxy<Record<string, string | undefined>>(
      {},
      {
        get: (_, name) => valueOf(name),
        has: (_, name) => valueOf(name) !== undefined,
        ownKeys: () => JSON.parse(names() ?? '[]') as string[],
        getOwnPropertyDescriptor(_, name) {
          const value = valueOf(name);
          return value === undefined ? undefined : { value, enumerable: true, configurable: true };
        },
        set: () => false,
      },
    );
  }

  #read(key: string, lookUp: (request: RequestFacts) => string | undefined): string | undefined {
    if (this.#known && Object.hasOwn(this.#known, key)) return this.#known[key] ?? undefined;
    const request = this.live.request();
    const value = request && lookUp(request);
    const entry = this.live.recordingEntry();
    if (entry) {
      (entry.read ??= {})[key] = value ?? null;
      (this.#known ??= {})[key] = value ?? null;
    }
    return value;
  }
}
