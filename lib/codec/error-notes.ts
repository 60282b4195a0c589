import { defineField } from './classes.js';
import { isKnownPrototype, knownErrorName } from './errors.js';

/** What is stored about an error whose class is not in the `classes` option. */
export interface ErrorNotes {
  /** The names of its classes, from its own up to the last one that is not built in. */
  lineage: string[];
  /** The ways to the fields that were left out. */
  losses: string[][];
}

const revived = new WeakMap<object, ErrorNotes>();

export function notesOf(error: object): ErrorNotes | undefined {
  return revived.get(error);
}

export function lineageOf(prototype: unknown): string[] {
  if (!prototype || isKnownPrototype(prototype)) return [];
  const name = (prototype as { constructor?: { name?: unknown } }).constructor?.name;
  // A test runner's sandbox has an Error of its own.
  if (name === 'Error' || name === 'Object') return [];
  return [typeof name === 'string' ? name : '', ...lineageOf(Object.getPrototypeOf(prototype))];
}

/** `onRead` is told when a field that was left out is asked for. */
export function applyNotes(error: object, notes: ErrorNotes, onRead: ((path: string[]) => void) | undefined): void {
  revived.set(error, notes);
  if (notes.lineage.length > 0 && !Object.hasOwn(Error, Symbol.hasInstance))
    Reflect.defineProperty(Error, Symbol.hasInstance, { value: hasInstance, writable: true, configurable: true });
  if (!onRead) return;
  for (const path of notes.losses) {
    const holder = path.slice(0, -1).reduce<unknown>((inner, key) => ownField(inner, key), error);
    const key = path.at(-1)!;
    if (typeof holder !== 'object' || holder === null || key in holder) continue;
    Object.defineProperty(holder, key, {
      get: () => onRead(path),
      set: (value) => defineField(holder, key, value),
      configurable: true,
    });
  }
}

function ownField(holder: unknown, key: string): unknown {
  return Object.getOwnPropertyDescriptor(holder ?? {}, key)?.value;
}

/**
 * `instanceof` for every subclass of Error, which inherits it. A node cannot look a class up by its name, so a stored error
 * learns its class, with its methods, when code first asks about it. Names are all that is compared, so nodes agree.
 */
function hasInstance(this: { prototype?: object }, value: unknown): boolean {
  if (Function.prototype[Symbol.hasInstance].call(this, value)) return true;
  const stored = revived.get(value as object)?.lineage;
  if (!stored) return false;
  const asked = lineageOf(this.prototype);
  if (!asked[0] || stored.slice(-asked.length).join() !== asked.join()) return false;
  if (knownErrorName(value as Error) !== knownErrorName(this.prototype as Error)) return false;
  const held = Object.getPrototypeOf(value) as object;
  return Object.prototype.isPrototypeOf.call(held, this.prototype!) && Reflect.setPrototypeOf(value!, this.prototype!);
}
