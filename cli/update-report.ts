import { count, report } from './output.js';
import type { Verdict } from './replay-thread.js';
import type { Unreadable } from './stored-threads.js';

const KEYS_SHOWN = 5;

interface DataVerdict {
  service: string;
  /** How many will run. */
  migrations: number;
  problems: string[];
}

/** What `jwig update` found. */
export class UpdateReport {
  readonly #verdicts: Verdict[] = [];
  readonly #unreadable: Unreadable[] = [];
  readonly #data: DataVerdict[] = [];
  #ofOtherServices = 0;

  addData(verdict: DataVerdict): void {
    this.#data.push(verdict);
  }

  get isDataFit(): boolean {
    return this.#data.every(({ problems }) => problems.length === 0);
  }

  add(results: (Verdict | Unreadable)[]): void {
    for (const result of results) {
      if ('problem' in result) this.#unreadable.push(result);
      else if (result.outcome === 'other') this.#ofOtherServices++;
      else this.#verdicts.push(result);
    }
  }

  get running(): Verdict[] {
    return this.#with('running');
  }

  get isClean(): boolean {
    return this.#with('diverges').length === 0 && this.#unreadable.length === 0;
  }

  print(json: boolean | undefined): Promise<void> {
    const value = {
      threads: this.#verdicts,
      unreadable: this.#unreadable,
      ofOtherServices: this.#ofOtherServices,
      data: this.#data,
    };
    return report(json, value, [...this.#dataLines(), ...this.#details(), ...this.#totals()]);
  }

  #with(wanted: Verdict['outcome']): Verdict[] {
    return this.#verdicts.filter(({ outcome }) => outcome === wanted);
  }

  #dataLines(): string[] {
    return this.#data.flatMap(({ service, migrations, problems }) => [
      ...(migrations > 0 ? [`migrates    ${service}: ${count(migrations, 'migration')} will run.`] : []),
      ...problems.map((problem) => `breaks      ${service}: ${problem}`),
    ]);
  }

  /** Threads with the same fate are told once. */
  #details(): string[] {
    const groups = new Map<string, { label: string; keys: string[] }>();
    function file(label: string, text: string, key: string): void {
      const heading = `${label.padEnd(10)}  ${text}`;
      if (!groups.has(heading)) groups.set(heading, { label, keys: [] });
      groups.get(heading)!.keys.push(key);
    }
    for (const { key, service, thread, outcome, reason, location } of this.#verdicts) {
      file(outcome, `${reason ?? `${service}.${thread}`}${location ? ` See ${location}.` : ''}`, key);
    }
    for (const { key, problem } of this.#unreadable) file('unreadable', problem, key);

    return [...groups]
      .sort(([a], [b]) => a.localeCompare(b))
      .flatMap(([heading, { label, keys }]) => {
        const threads = count(keys.length, 'thread');
        if (label === 'survives') return [`${heading}: ${threads}`];
        const more = keys.length > KEYS_SHOWN ? ' …' : '';
        return [heading, `${' '.repeat(12)}${threads}: ${keys.slice(0, KEYS_SHOWN).join(' ')}${more}`];
      });
  }

  #totals(): string[] {
    const [asking, diverging, ended] = [this.#with('asks'), this.#with('diverges'), this.#with('ended')];
    const surviving = [...this.#with('survives'), ...asking];
    const waiting = surviving.length + diverging.length + ended.length;
    const notes: [number, string][] = [
      [asking.length, 'Journeys that will be asked more'],
      [ended.length, 'Ended, with no finally block run'],
      [this.running.length, 'Running, and so not checked'],
      [this.#unreadable.length, 'Unreadable, and so not checked'],
      [this.#ofOtherServices, 'Of other services, and left alone'],
    ];
    return [
      `${surviving.length} of ${count(waiting, 'waiting thread')} can continue.`,
      ...notes.filter(([number]) => number > 0).map(([number, note]) => `${note}: ${number}.`),
    ];
  }
}
