import { probe } from '../authoring/operation.js';

type AnyGenerator = Generator<unknown, unknown, unknown>;

/** What a generator returns when `unwind` ended it. */
export const unwound = Symbol('unwound');

const generatorPrototype = Object.getPrototypeOf(function* () {}.prototype) as AnyGenerator;

/**
 * Drives a generator, and can end it from any depth.
 *
 * `generator.return()` alone cannot: if a helper's `finally` yields, the `next()` that resumes it makes the caller's
 * `yield*` complete normally, and the caller carries on as if nothing had ended. So the generators of the chain are
 * ended one at a time, innermost first.
 */
export class Coroutine {
  /** The root, then the helpers that are still to be ended. */
  readonly #chain: AnyGenerator[];

  constructor(root: AnyGenerator) {
    this.#chain = [root];
  }

  resume(method: 'next' | 'throw' | 'return', value: unknown): IteratorResult<unknown, unknown> {
    const chain = this.#chain;
    if (chain.length === 1) return chain[0]![method](value);
    let result;
    try {
      result = chain.at(-1)![method](value);
    } catch (error) {
      // An error in a `finally` replaces the ending, as it would replace a `return`.
      chain.length = 1;
      return this.resume('throw', error);
    }
    if (!result.done) return result;
    chain.pop();
    return this.resume('return', unwound);
  }

  unwind(): IteratorResult<unknown, unknown> {
    this.#chain.push(...delegatesOf(this.#chain.at(-1)!));
    return this.resume('return', unwound);
  }
}

/** The generators that a suspended one delegates to. Only `return`, which `yield*` looks up at each call, shows them. */
function delegatesOf(generator: AnyGenerator): AnyGenerator[] {
  const seen: AnyGenerator[] = [];
  // eslint-disable-next-line @typescript-eslint/unbound-method -- called with the receiver below
  const original = generatorPrototype.return;
  Reflect.set(generatorPrototype, 'return', function (this: AnyGenerator, value: unknown) {
    if (this !== generator) seen.push(this);
    return original.call(this, value);
  });
  try {
    generator.return(probe);
  } finally {
    Reflect.set(generatorPrototype, 'return', original);
  }
  return seen;
}
