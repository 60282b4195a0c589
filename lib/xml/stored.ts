import { parse, stringify } from 'devalue';
import { LRUCache } from 'lru-cache';
import { PlugException, StoreException } from '../exceptions.js';
import type { Composition, Deferred, Item, Plug, Value } from './composition.js';
import { Fragment } from './fragment.js';
import { live, liveReferenceOf } from './live.js';
import { Template } from './template.js';
import { isThreadClass, threadClassBrand, type ThreadLink } from './thread-link.js';
import type { Xml } from './xml-class.js';

/** A number is the index of an earlier fragment; plugged numbers are stored as text. */
type StoredItem =
  string | boolean | null | number | { live: string; args: string } | { url: string } | { codeGap: true };
type StoredValue = StoredItem | StoredItem[];
type StoredPlug = [name: string, value: StoredValue, json?: StoredValue];
type StoredFragment = [template: number, holes: StoredValue[], plugs: StoredPlug[]];

/** A stored format. It is flat, so that JSON needs no deep recursion, and what is used twice is stored once. */
export interface StoredXml {
  version: 1;
  /** The text around the holes of each template. */
  templates: (readonly string[])[];
  /** The last one is the document. */
  fragments: StoredFragment[];
}

const storedLinks = new WeakMap<object, string>();

/** The URL of a thread class that stood in a page when it was stored. */
export function storedUrlOf(link: ThreadLink): string | undefined {
  return storedLinks.get(link);
}

/** With `urlOf`, the document is a page whose code gaps have run, and only their places are kept. */
export function storeXml(doc: Xml, urlOf?: (link: ThreadLink) => string): StoredXml {
  const templates = new Map<Template, number>();
  const indexes = new Map<Composition, number>();
  const fragments: StoredFragment[] = [];
  const pending = [doc as Composition];

  for (let fragment = pending.at(-1); fragment; fragment = pending.at(-1)) {
    if (indexes.has(fragment)) {
      pending.pop();
      continue;
    }
    const { template } = fragment;
    const storeItem = (item: Item): StoredItem => {
      if (typeof item === 'function') return storeDeferred(item, template, urlOf);
      if (typeof item === 'number') return String(item);
      if (typeof item !== 'object' || item === null) return item;
      if (!indexes.has(item)) pending.push(item);
      return indexes.get(item) ?? null;
    };
    const store = (value: Value) => (Array.isArray(value) ? value.map(storeItem) : storeItem(value));
    const holes = fragment.holes.map(store);
    const plugs = plugsInOrder(fragment).map(({ name, value, json }): StoredPlug =>
      json === null ? [name, store(value)] : [name, store(value), store(json)],
    );
    // It has parts that are not stored yet, and is taken up again after them.
    if (pending.at(-1) !== fragment) continue;
    if (!templates.has(template)) templates.set(template, templates.size);
    indexes.set(fragment, fragments.push([templates.get(template)!, holes, plugs]) - 1);
  }
  return { version: 1, templates: [...templates.keys()].map(({ parts }) => parts), fragments };
}

function plugsInOrder(fragment: Composition): Plug[] {
  const plugs: Plug[] = [];
  for (let plug = fragment.plugged; plug; plug = plug.earlier) plugs.push(plug);
  return plugs.reverse();
}

function storeDeferred(deferred: Deferred, template: Template, urlOf?: (link: ThreadLink) => string): StoredItem {
  const reference = liveReferenceOf(deferred);
  if (reference) {
    try {
      return { live: reference.name, args: stringify(reference.args) };
    } catch (cause) {
      const call = `live(${JSON.stringify(reference.name)})${template.at(0)}`;
      throw new PlugException(`The arguments of ${call} cannot be stored: give it plain data`, { cause });
    }
  }
  if (!urlOf) throw unstorable(deferred, template);
  return isThreadClass(deferred) ? { url: urlOf(deferred) } : { codeGap: true };
}

function reviveDeferred(stored: StoredItem & object): Deferred {
  if ('live' in stored) return live(stored.live, ...(parse(stored.args) as unknown[])) as unknown as Deferred;
  const standIn = () => null;
  if (!('url' in stored)) return standIn;
  storedLinks.set(standIn, stored.url);
  return Object.assign(standIn, { [threadClassBrand]: true });
}

function unstorable(deferred: unknown, template: Template): PlugException {
  const [what, mend] = isThreadClass(deferred) ? ['a thread class', 'its URL'] : ['a code gap', 'its value'];
  return new PlugException(
    `The template${template.at(0)} holds ${what}, which cannot be stored: plug ${mend}, or leave a gap and plug it later`,
  );
}

/** Replay revives the same templates again and again. */
let parsed: LRUCache<string, Template> | undefined;

function reviveTemplate(parts: readonly string[]): Template {
  parsed ??= new LRUCache({ maxSize: 500_000, sizeCalculation: (_, key) => key.length + 100 });
  const key = JSON.stringify(parts);
  const template = parsed.get(key) ?? Template.parse(parts, 'html');
  parsed.set(key, template);
  return template;
}

export function reviveXml(stored: unknown): Xml {
  const { version, templates, fragments } = (stored ?? {}) as Partial<StoredXml>;
  if (version !== 1 || !Array.isArray(templates) || !Array.isArray(fragments) || fragments.length === 0) {
    throw new StoreException('A stored Xml is damaged, or was written by a newer release of jwig');
  }
  const revivedTemplates = templates.map(reviveTemplate);
  const revived: Fragment[] = [];
  const reviveItem = (item: StoredItem): Item =>
    typeof item === 'number' ? revived[item]! : typeof item === 'object' && item !== null ? reviveDeferred(item) : item;
  const revive = (value: StoredValue) => (Array.isArray(value) ? value.map(reviveItem) : reviveItem(value));
  for (const [template, holes, plugs] of fragments) {
    let fragment = Fragment.of(revivedTemplates[template]!, holes.map(revive));
    for (const [name, value, json = null] of plugs) fragment = fragment.replug(name, revive(value), revive(json));
    revived.push(fragment);
  }
  return revived.at(-1)!;
}
