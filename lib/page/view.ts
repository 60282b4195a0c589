import { inspect } from 'node:util';
import { defineField } from '../codec/classes.js';
import { isPlainObject } from '../codec/plain.js';
import { ShowException } from '../exceptions.js';
import { Xml } from '../xml/xml-class.js';

const whole = { depth: null, maxArrayLength: null, maxStringLength: null, breakLength: Infinity };

/** A page that the host renders, each time that it is sent. `view` makes one. */
export class View {
  constructor(
    readonly name: string,
    readonly model: object,
  ) {}

  toString(): string {
    return `view ${this.name} ${inspect(this.model, whole)}`;
  }
}

/** Whatever can be shown. */
export type Showable = Xml | View;

/**
 * A page in the host's own layout. The name and the model are stored, and each GET calls
 * `res.render(name, { ...model, form })`.
 *
 * @example yield* this.show(view('address', { countries }))
 */
export function view(name: string, model: object = {}): View {
  if (typeof name !== 'string' || name === '')
    throw new ShowException("view takes a view's name, as in view('address').");
  if (!isPlainObject(model)) {
    throw new ShowException(`The model of view "${name}" must be a plain object, as in view('${name}', { person }).`);
  }
  if (Object.hasOwn(model, 'form')) {
    throw new ShowException(
      `The model of view "${name}" has a member "form", which is the name of jwig's own. Rename it.`,
    );
  }
  return new View(name, model);
}

export function isShowable(value: unknown): value is Showable {
  return value instanceof Xml || value instanceof View;
}

/** The documents in a view's model, with the way to each. */
export function documentsIn(model: object): { path: string[]; doc: Xml }[] {
  const found: { path: string[]; doc: Xml }[] = [];
  const seen = new Set<object>();
  const path: string[] = [];
  function search(value: object): void {
    if (value instanceof Xml) return void found.push({ path: [...path], doc: value });
    if (seen.has(value) || !(Array.isArray(value) || isPlainObject(value))) return;
    seen.add(value);
    for (const [key, item] of Object.entries(value)) {
      if (typeof item !== 'object' || item === null) continue;
      path.push(key);
      search(item as object);
      path.pop();
    }
    // Only a cycle is cut short: an object that stands in two places is searched in both.
    seen.delete(value);
  }
  search(model);
  return found;
}

/** A copy of the model with something else at the end of each path. What lies off the paths is not copied. */
export function modelWith(model: object, replacements: readonly (readonly [path: string[], value: unknown])[]): object {
  const copies = new Set<object>();
  const own = (value: object) => {
    const copy = copies.has(value) ? value : Array.isArray(value) ? [...(value as unknown[])] : { ...value };
    copies.add(copy);
    return copy;
  };
  const root = own(model);
  for (const [path, value] of replacements) {
    let holder = root;
    for (const key of path.slice(0, -1)) {
      const inner = own(Reflect.get(holder, key) as object);
      defineField(holder, key, inner);
      holder = inner;
    }
    defineField(holder, path.at(-1)!, value);
  }
  return root;
}
