/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type */
import { inspect } from 'node:util';
import { PlugException } from '../exceptions.js';
import { capture, isIterable, isJsonList, isList, plugError } from './capture.js';
import type { Composition, Item, Plug, Value } from './composition.js';
import { inJson, type GapSet } from './gap-set.js';
import { liveReferenceOf } from './live.js';
import { resolveTree } from './resolve-tree.js';
import { serializeNodes } from './serialize.js';
import type { Template } from './template.js';
import { isThreadClass } from './thread-link.js';
import { Xml } from './xml-class.js';

/** What a fragment holds anywhere within it, as bits, so that a search can pass over the rest. */
export const holdsCodeGap = 1;
export const holdsFormPart = 2;
export const holdsLive = 4;

/** The one implementation of `Xml`. It makes compositions; code that only reads them has no need of it. */
export class Fragment {
  // Declared only: defining each field before the constructor sets it would double the cost of a row.
  declare readonly template: Template;
  declare readonly holes: readonly Value[];
  declare readonly plugged: Plug | undefined;
  declare readonly gaps: GapSet;
  declare readonly holds: number;

  private constructor(
    template: Template,
    holes: readonly Value[],
    plugged: Plug | undefined,
    gaps: GapSet,
    holds: number,
  ) {
    this.template = template;
    this.holes = holes;
    this.plugged = plugged;
    this.gaps = gaps;
    this.holds = holds;
  }

  /** `holes` are already captured. */
  static of(template: Template, holes: readonly Value[]): Fragment {
    let gaps = template.gaps;
    let holds = template.hasFormParts ? holdsFormPart : 0;
    for (const value of holes) {
      if (typeof value === 'string' || typeof value === 'number') continue;
      gaps = addGaps(gaps, value);
      holds |= holdingsOf(value);
    }
    return new Fragment(template, holes, undefined, gaps, holds);
  }

  plug(values: Readonly<Record<string, unknown>>): Fragment {
    if (typeof values !== 'object' || values === null || values instanceof Xml) throw notNamedValues();
    let { plugged, gaps, holds } = this;
    for (const name of Object.keys(values)) {
      const { places, rest } = gaps.remove(name) ?? missingGap(this.template, name, gaps);
      const given = values[name];
      if (places < inJson && (typeof given === 'string' || typeof given === 'number')) {
        plugged = { name, value: given, json: null, earlier: plugged };
        gaps = rest;
      } else {
        plugged = capturePlug(this.template, name, given, places, plugged);
        gaps = addGaps(rest, plugged.value);
        holds |= holdingsOf(plugged.value) | holdingsOf(plugged.json);
      }
    }
    // A Map or a promise has no keys, and would plug nothing without a word.
    if (plugged === this.plugged && (isIterable(values) || values instanceof Promise)) throw notNamedValues();
    return new Fragment(this.template, this.holes, plugged, gaps, holds);
  }

  /** Plugs values that are already captured. */
  replug(name: string, value: Value, json: Value): Fragment {
    const { rest } = this.gaps.remove(name) ?? missingGap(this.template, name, this.gaps);
    const plugged = { name, value, json, earlier: this.plugged };
    return new Fragment(this.template, this.holes, plugged, addGaps(rest, value), this.holds | holdingsOf(value));
  }

  toString(): string {
    const placeholder = (deferred: unknown) => {
      const reference = liveReferenceOf(deferred);
      if (reference) return `\${live ${reference.name}${reference.args.map((arg) => ` ${inspect(arg)}`).join('')}}`;
      return isThreadClass(deferred) ? '${thread}' : '${code}';
    };
    return serializeNodes(resolveTree(this, { asXml: false, keepGaps: true, textOf: placeholder }));
  }

  toJSON(): string {
    return this.toString();
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `xml\`${this.toString()}\``;
  }
}

// In place of `extends`: V8 fails to optimise a derived constructor whose name was set anew, as tsx and esbuild's
// keepNames do, and plugging is then several times slower.
Object.setPrototypeOf(Fragment.prototype, Xml.prototype);
export interface Fragment extends Composition {}

function addGaps(gaps: GapSet, value: Value): GapSet {
  if (typeof value !== 'object' || value === null) return gaps;
  return Array.isArray(value) ? value.reduce(addGaps, gaps) : gaps.union(value.gaps);
}

export function holdingsOf(value: Value): number {
  if (typeof value === 'function') return isThreadClass(value) ? 0 : liveReferenceOf(value) ? holdsLive : holdsCodeGap;
  if (typeof value !== 'object' || value === null) return 0;
  return Array.isArray(value) ? value.reduce((holds: number, item: Item) => holds | holdingsOf(item), 0) : value.holds;
}

function capturePlug(
  template: Template,
  name: string,
  given: unknown,
  places: number,
  earlier: Plug | undefined,
): Plug {
  try {
    if (places < inJson) return { name, value: capture(given, places), json: null, earlier };
    if (places === inJson) return { name, value: null, json: capture(given, inJson), earlier };
    const reusable = isList(given) && isJsonList(given) ? [...given] : given;
    return { name, value: capture(reusable, places & ~inJson), json: capture(reusable, inJson), earlier };
  } catch (error) {
    throw plugError(error, `The gap "${name}" of the template${template.at(0)}`);
  }
}

function notNamedValues(): PlugException {
  return new PlugException('plug takes an object whose keys name the gaps: doc.plug({ name: value })');
}

function missingGap(template: Template, name: string, { names }: GapSet): never {
  const open = names.length > 0 ? `Its open gaps are: ${names.join(', ')}` : 'It has no open gaps';
  throw new PlugException(`The template${template.at(0)} has no open gap "${name}". ${open}`);
}
