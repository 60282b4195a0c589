import { JwigException, ReplayException } from '../exceptions.js';

type StorableClass = abstract new (...args: never[]) => object;

/** Classes in an array, or in an object whose keys name them, which survives minifying and renaming. */
export type Classes = readonly StorableClass[] | Readonly<Record<string, StorableClass>>;

// An instance of a subclass needs the internal slots that only its built-in base can give.
const SUPPORTED_BASES = [Error, Map, Set, Array] as const;
const UNSUPPORTED_BASES = [Date, RegExp, Promise, WeakMap, WeakSet, ArrayBuffer, Uint8Array, URL, URLSearchParams];

/** The classes of the `classes` option, by the names under which their instances are stored. */
export class ClassTable {
  readonly #byName = new Map<string, StorableClass>();
  readonly #byPrototype = new Map<unknown, string>();

  constructor(classes: Classes = []) {
    const named = Array.isArray(classes)
      ? (classes as StorableClass[]).map((each) => [each?.name, each] as const)
      : Object.entries(classes as Record<string, StorableClass>);
    for (const [name, each] of named) this.#add(name, each);
  }

  nameOf(instance: object): string | undefined {
    return this.#byPrototype.get(Object.getPrototypeOf(instance));
  }

  /** An instance with no fields. The class's constructor is not run. */
  instantiate(name: string): object {
    const found = this.#byName.get(name);
    if (!found) {
      throw new ReplayException(
        `A stored value is of class ${name}, which is not in the classes option. Add it there.`,
      );
    }
    const base = SUPPORTED_BASES.find((each) => found.prototype instanceof each) ?? Object;
    return Reflect.construct(base, [], found) as object;
  }

  #add(name: string, added: StorableClass): void {
    if (typeof added !== 'function' || !added.prototype) throw optionError('holds something that is not a class');
    if (!name) throw optionError('holds a class without a name: pass an object, whose keys name the classes');
    if ((this.#byName.get(name) ?? added) !== added) {
      throw optionError(`holds two classes named ${name}: pass an object, whose keys name the classes`);
    }
    const base = UNSUPPORTED_BASES.find((each) => added.prototype instanceof each);
    if (base) throw optionError(`holds ${name}, but a subclass of ${base.name} cannot be stored`);
    if (usesPrivateMembers(added)) {
      throw optionError(`holds ${name}, whose #private members cannot be stored: make them ordinary properties`);
    }
    this.#byName.set(name, added);
    // A renamed class is listed under its old name too, and is written under the first.
    if (!this.#byPrototype.has(added.prototype)) this.#byPrototype.set(added.prototype, name);
  }
}

function usesPrivateMembers(checked: unknown): boolean {
  if (typeof checked !== 'function') return false;
  return (
    /\bthis\.#/.test(Function.prototype.toString.call(checked)) || usesPrivateMembers(Object.getPrototypeOf(checked))
  );
}

function optionError(problem: string): JwigException {
  return new JwigException(`The classes option ${problem}.`);
}

/** Unlike assignment, this runs no setter, and takes `__proto__` as a name like any other. */
export function defineField(target: object, key: string, value: unknown, enumerable = true): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}
