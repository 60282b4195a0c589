import { types } from 'node:util';
import { lineageOf } from '../../../codec/error-notes.js';
import { isObject } from '../../../codec/plain.js';
import { ReplayException } from '../../../exceptions.js';
import { Mismatch, type Execution } from '../execution.js';
import { describePending } from '../pending.js';
import { copyOf } from '../trial.js';
import { capturesOf } from './captures.js';
import { Findings, frameOf } from './findings.js';
import { findChange, type Roots } from './lasting-data.js';
import { otherPlaces, runElsewhere, usesLocality } from './locality.js';
import { watchOutsideWorld } from './outside-world.js';
import { askedBy, differencesBetween, retake, skippedCodeOf, takeOf, type Asked, type Take } from './takes.js';

const INSTANCEOF = /(?<=instanceof [\w$.]*)[\w$]+(?![\w$.])/g;
const CONSTRUCTOR_OF_ERROR = /\b(e|err|error|ex)\??\.constructor\b/;

const neverNotified = new Int32Array(new SharedArrayBuffer(4));
const audits = new WeakMap<Execution, Audit>();

/**
 * Looks for mistakes that no page shows, and warns of them. It watches the code's first run of each entry. Then it holds
 * what the steps of that run captured against what those of a replay do.
 */
export class Audit {
  readonly #findings: Findings;
  #asked = new Map<number, Asked>();
  /** The position of an entry that has not been fed yet. */
  #newAt: number | undefined;

  private constructor(private readonly execution: Execution) {
    this.#findings = Findings.of(execution.type);
    execution.aroundEntry = this.#around;
  }

  static of(execution: Execution): Audit {
    if (!audits.has(execution)) audits.set(execution, new Audit(execution));
    return audits.get(execution)!;
  }

  /** Call it before an entry is appended. */
  expectEntry(): void {
    this.#newAt = this.execution.entries.length;
  }

  /** A stored error is known by the name of its class only to `instanceof`, and only if that class extends Error. */
  noteThrown(error: unknown): void {
    if (!isObject(error) || types.isProxy(error) || this.execution.type.service.runtime.codec.classes.nameOf(error))
      return;
    const { source } = this.#findings;
    const lineage = lineageOf(Object.getPrototypeOf(error));
    const tested: string[] | null = Object.prototype.isPrototypeOf.call(Error, error.constructor)
      ? []
      : source.match(INSTANCEOF);
    const name = lineage.find((each) => tested?.includes(each));
    if (name)
      this.#findings.warn(
        `tests "instanceof ${name}", which is false of what a step threw. Put ${name} into the classes option.`,
      );
    else if (lineage[0] && CONSTRUCTOR_OF_ERROR.test(source))
      this.#findings.warn(
        `reads an error's constructor, which a step's ${lineage[0]} loses. Use instanceof, or the classes option.`,
      );
  }

  readonly #around = (position: number, feed: () => void): void => {
    if (position === 0) this.#asked = new Map();
    if (position !== this.#newAt) return feed();
    this.#newAt = undefined;
    const findings = this.#findings;
    if (position > 0) this.#asked.set(position, askedBy(this.execution));
    const problems: Parameters<Findings['warn']>[] = [];
    const watched = () => watchOutsideWorld(feed, (...problem) => problems.push(problem));
    this.#watchData(findings.roots, () => {
      if (findings.locality !== 'unused') watched();
      else if (usesLocality(watched)) findings.locality = 'used';
    });
    for (const problem of problems) findings.warn(...problem);
  };

  /** No page ends a wait's interaction, and another node may be the one to go on with it. */
  async checkBeforeWaiting(): Promise<void> {
    const replica = copyOf(this.execution);
    try {
      const review = await this.replayOn(replica);
      replica.expect(this.execution.pending.op);
      await review();
    } catch (error) {
      if (!(error instanceof Mismatch)) throw error;
      this.#findings.warn(`will not go on after its wait. ${error.message}`);
    }
  }

  #watchData(roots: Roots, code: () => void): void {
    const path = findChange(roots, code);
    if (!path) return;
    this.#findings.warn(
      `changes ${path}, which outlives the thread: other visitors see it, and every replay changes it again. ` +
        'Work on a deep copy (structuredClone), or change it in a step.',
    );
  }

  /**
   * Replays the thread on `replica`, which may be the thread's own execution, and gives what is to be done once that has
   * been found to stand at the same page.
   */
  async replayOn(replica: Execution): Promise<() => Promise<void>> {
    const first = takeOf(this.execution, this.#asked);
    this.#asked = new Map();
    const reached = [...first.asked.values()].flatMap(({ pending }) => {
      const code = skippedCodeOf(pending);
      return code ? [...capturesOf(code, first.session).values] : [];
    });
    // Code that holds on to the real clock must not see the same millisecond twice.
    if (reached.length > 0) Atomics.wait(neverNotified, 0, 0, 1);
    const second = await retake(replica, first, (catchUp) => this.#watchData(reached, catchUp));
    return async () => {
      this.#reportSwallowed(replica);
      if (!this.#reportDifferences(first, second) && this.#findings.locality === 'used')
        await this.#tryElsewhere(replica, second);
    };
  }

  /** The engine's refusals say that the code is wrong, and a `catch` that is meant for a gateway's errors hides that. */
  #reportSwallowed({ thrown }: Execution): void {
    for (const error of thrown?.keys() ?? [])
      if (error instanceof ReplayException)
        this.#findings.warn(`has caught an error that shows a mistake in its code: ${error.message}`);
  }

  #reportDifferences(first: Take, second: Take): boolean {
    const found = differencesBetween(first, second, this.#findings.source);
    for (const { what, site } of found) {
      this.#findings.warn(
        `comes out differently when replayed: ${what}. Either that comes from outside the journal (an id, a real clock, ` +
          'a cache), or a step has changed it. Make it in yield* this.step(name, ...) and use what that returns.',
        frameOf(site),
      );
    }
    return found.length > 0;
  }

  async #tryElsewhere(home: Execution, atHome: Take): Promise<void> {
    for (const place of otherPlaces) {
      const away = copyOf(home);
      let what: string | undefined;
      try {
        const take = await retake(away, atHome, (catchUp) => runElsewhere(place, catchUp));
        away.expect(home.pending.op);
        const isSamePage = describePending(away.pending) === describePending(home.pending);
        what = isSamePage ? differencesBetween(atHome, take, '')[0]?.what : 'its page';
      } catch (error) {
        if (!(error instanceof Mismatch)) throw error;
        what = 'the operations that it asks for';
      }
      if (!what) continue;
      this.#findings.locality = 'reported';
      return this.#findings.warn(
        `comes out differently on a node with another time zone or locale: ${what}. Name both, as in ` +
          "toLocaleString('en-GB', { timeZone }), use the UTC methods of Date, or work it out in a step.",
        frameOf(home.site),
      );
    }
  }
}
