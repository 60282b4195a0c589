import { defineField } from '../codec/classes.js';
import type { Codec } from '../codec/codec.js';
import { stepTo } from '../codec/path.js';
import { isPlainObject } from '../codec/plain.js';
import { JwigException } from '../exceptions.js';
import type { StoredRecord } from '../store.js';
import { callSynchronously } from './block.js';
import { MigrationFailed, NewerData } from './errors.js';
import { DELETED, type FieldTexts } from './fields.js';
import { packRecord, unpackRecord } from './versioned.js';

export type Migration = (state: Record<string, unknown>) => unknown;

/** A service's `static stateMigrations`. Data is known by how many of them it has been through. */
export class Migrations {
  constructor(
    private readonly service: string,
    private readonly codec: Codec,
    private readonly steps: readonly Migration[] = [],
  ) {}

  get count(): number {
    return this.steps.length;
  }

  /** What the record MIGRATED holds once all have run. */
  get record(): Buffer | null {
    return this.count > 0 ? packRecord({ count: this.count }) : null;
  }

  /** How many have run. Throws if there were more than this code has. */
  doneBy(record: StoredRecord | undefined): number {
    const what = `The shared data of ${this.service}`;
    return this.#checked(record ? unpackRecord<{ count: number }>(record.value, what).count : 0);
  }

  /** Runs those after the first `done`. */
  apply(texts: FieldTexts, done: number): FieldTexts {
    if (texts.size === 0) return texts;
    for (let index = this.#checked(done); index < this.count; index++) {
      try {
        texts = this.#applyOne(this.steps[index]!, texts);
      } catch (error) {
        throw new MigrationFailed(this.service, index, error);
      }
    }
    return texts;
  }

  #applyOne(step: Migration, texts: FieldTexts): FieldTexts {
    const state = lazyState(texts, this.codec);
    const result = callSynchronously(step, state);
    const next = new Map([...texts].filter(([, text]) => text === DELETED));
    for (const [name, field] of Object.entries(Object.getOwnPropertyDescriptors(state))) {
      next.set(name, 'value' in field ? this.codec.encode(field.value, `state${stepTo(name)}`) : texts.get(name)!);
    }
    const isUnchanged = next.size === texts.size && [...next].every(([name, text]) => texts.get(name) === text);
    if (isUnchanged && isPlainObject(result) && result !== state && Object.keys(result).some((key) => texts.has(key))) {
      throw new JwigException('It returned a new state. Change the one that it is given.');
    }
    return next;
  }

  #checked(done: number): number {
    if (done <= this.count) return done;
    throw new NewerData(
      `The shared data of ${this.service} has been through ${done} of its stateMigrations, and this code has ` +
        `${this.count}. Run code that has them all.`,
    );
  }
}

/** Each field is decoded on demand: one that the code no longer names may be of a class that it no longer has. */
export function lazyState(texts: FieldTexts, codec: Codec): Record<string, unknown> {
  const state: Record<string, unknown> = {};
  for (const [name, text] of texts) {
    const set = (value: unknown) => defineField(state, name, value);
    const get = () => (set(codec.decode(text)), state[name]);
    if (text !== DELETED) Object.defineProperty(state, name, { get, set, enumerable: true, configurable: true });
  }
  return state;
}
