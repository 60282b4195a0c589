import { guardWork } from '../domain/guards.js';

/** A piece of code has taken more steps than it was given. */
export class TooComplex extends Error {}

const ENTRY_STEPS = 300_000;
const MAX_ENTRY_STEPS = 1_500_000;
const STEPS_PER_CHARACTER = 10;
/** What a call of a helper may always take, and what it may take while the reserve lasts. */
const [FEW_STEPS, MANY_STEPS] = [1500, 30_000];
const RESERVE = 120_000;
/** Eight operations on guards take about as long as one step. */
const GUARD_WORK_BITS = 3;

/** Counts the steps of the interpreter, so that it finishes on any program. */
export class Budget {
  steps = 0;
  deadline = Infinity;
  /** How many steps an entry point may take. It grows with the program. */
  entry = ENTRY_STEPS;
  /** What helpers may yet take in long calls, between them all. */
  private reserve = RESERVE;

  private guardSteps = guardWork() >>> GUARD_WORK_BITS;

  tick(): void {
    const guardSteps = guardWork() >>> GUARD_WORK_BITS;
    this.steps += 1 + Math.max(0, guardSteps - this.guardSteps);
    this.guardSteps = guardSteps;
    if (this.steps > this.deadline) throw new TooComplex();
  }

  allowFor(characters: number): void {
    this.entry = Math.min(this.entry + characters * STEPS_PER_CHARACTER, MAX_ENTRY_STEPS);
  }

  get helperCall(): number {
    return Math.max(FEW_STEPS, Math.min(MANY_STEPS, this.reserve / 4));
  }

  get helperStatement(): number {
    return 2 * this.helperCall;
  }

  /** Takes the steps since `start` from the reserve, and not from the entry point, unless they are few. */
  chargeReserve(start: number): void {
    const taken = this.steps - start;
    if (taken <= FEW_STEPS) return;
    this.reserve -= taken;
    this.deadline += taken;
  }

  refillReserve(): void {
    this.reserve = RESERVE;
  }
}
