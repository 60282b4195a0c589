import { type ClassTable, defineField } from './classes.js';
import { applyNotes, lineageOf, notesOf, type ErrorNotes } from './error-notes.js';
import {
  type Entries,
  errorFields,
  errorParts,
  instantiateError,
  isError,
  isSimple,
  knownErrorName,
} from './errors.js';
import { className, extraFieldsOf, hasSymbolKeys, isPlainObject } from './plain.js';
import { salvage } from './salvage.js';
import { StoreException } from '../exceptions.js';
import type { UploadSource } from '../forms/submission.js';
import { reviveUpload, storeUpload, UploadedFile } from '../forms/upload.js';
import { reviveXml, storeXml } from '../xml/stored.js';
import { Xml } from '../xml/xml.js';

/** The stored form of what devalue does not handle by itself. */
export type Special =
  | [kind: 'buffer', base64: string]
  | [kind: 'xml', json: string]
  | [kind: 'upload', thread: string, json: string]
  | [kind: 'dropped']
  | [kind: 'link', link: string]
  | Composite;

/** `contents` are the items of a Map or a Set, or the parts of an error that are not enumerable. */
type Composite = [
  kind: 'instance' | 'error' | 'object' | 'array',
  name: string,
  fields: Entries,
  contents: unknown[],
  notes?: ErrorNotes,
];

export class Unstorable extends Error {
  readonly value: unknown;

  constructor(value: unknown, what: string) {
    super(what);
    this.value = value;
  }
}

/** A value that is passed from one text to another in its stored form. */
class Verbatim {
  constructor(readonly special: Special) {}
}

const verbatims = new WeakMap<Special, Verbatim>();

export function keepVerbatim(special: Special): Verbatim {
  if (!verbatims.has(special)) verbatims.set(special, new Verbatim(special));
  return verbatims.get(special)!;
}

const LEFT_TO_DEVALUE =
  /^(Map|Set|RegExp|URL|URLSearchParams|ArrayBuffer|DataView|(Big)?(Int|Uint|Float)\d+(Clamped)?Array)$/;

/** `undefined` leaves the value to devalue. */
export function toSpecial(value: unknown, classes: ClassTable): Special | undefined {
  if (typeof value === 'function' || typeof value === 'symbol') throw new Unstorable(value, `a ${typeof value}`);
  if (typeof value !== 'object' || value === null) return undefined;

  const registered = classes.nameOf(value);
  if (registered !== undefined) {
    const fields = Object.entries(value);
    return ['instance', registered, fields, contentsOf(value, fields)];
  }
  if (value instanceof Xml) return ['xml', xmlText(value)];
  if (isPlainObject(value)) {
    if (hasSymbolKeys(value)) throw new Unstorable(value, 'an object with a symbol as a key');
    if (typeof value.then === 'function') throw new Unstorable(value, 'a promise (is an await missing?)');
    // devalue refuses this key, which a visitor can put into any dictionary.
    if (!Object.hasOwn(value, '__proto__')) return undefined;
    return ['object', Object.getPrototypeOf(value) ? 'Object' : 'null', Object.entries(value), []];
  }
  if (value instanceof Verbatim) return value.special;
  if (Buffer.isBuffer(value)) return ['buffer', value.toString('base64')];
  if (value instanceof UploadedFile) {
    const { thread, record } = storeUpload(value);
    return ['upload', thread, JSON.stringify(record)];
  }
  if (isError(value)) return storedError(value, classes);

  const name = className(value);
  const tag = Object.prototype.toString.call(value).slice('[object '.length, -1);
  // Fake timers make every date an instance of a subclass.
  if (tag === 'Date') return undefined;
  if (name === tag && Array.isArray(value)) return storedArray(value);
  if (name === tag && LEFT_TO_DEVALUE.test(tag)) return undefined;
  if (value instanceof Promise) throw new Unstorable(value, 'a promise (is an await missing?)');
  throw new Unstorable(value, `an instance of ${name || 'a class'}, which is not in the classes option`);
}

function storedError(error: Error, classes: ClassTable): Composite {
  const simple = errorFields(error);
  const parts = errorParts(error, simple);
  const earlier = notesOf(error);
  const taken = [...simple, ...parts].map(([key]) => key);
  const gone = earlier?.losses.flatMap(([key, ...rest]) => (rest.length > 0 ? [] : key!)) ?? [];
  const { fields, hidden, losses } = salvage(error, [...taken, ...gone, 'code'], classes);
  const notes = earlier ?? { lineage: lineageOf(Object.getPrototypeOf(error)), losses };
  const all = inStoredOrder([...simple, ...fields]);
  const stored: Composite = ['error', knownErrorName(error), all, [...parts, ...hidden]];
  if (notes.lineage.length > 0 || notes.losses.length > 0) stored.push(notes);
  return stored;
}

/** A revived error is of a built-in class, and still has to give the text that it came from. */
function inStoredOrder(fields: Entries): Entries {
  const rank = ([key, value]: Entries[number]) => (key === 'code' ? 1 : isSimple(value) ? 0 : 2);
  return fields.toSorted((a, b) => rank(a) - rank(b));
}

/** As of a match, which has `index` and `groups` beside its items. */
function storedArray(array: unknown[]): Composite | undefined {
  const extra = extraFieldsOf(array);
  if (extra.length === 0) return undefined;
  return ['array', '', [...array.flatMap((item, index): Entries => [[String(index), item]]), ...extra], []];
}

function contentsOf(instance: object, fields: Entries): unknown[] {
  if (isError(instance)) return errorParts(instance, fields);
  return instance instanceof Map || instance instanceof Set ? [...(instance as Iterable<unknown>)] : [];
}

function xmlText(document: Xml): string {
  try {
    return JSON.stringify(storeXml(document));
  } catch (error) {
    throw new Unstorable(document, `a document that cannot be stored (${(error as Error).message})`);
  }
}

export function createReviver(
  classes: ClassTable,
  uploadsOf: (thread: string) => UploadSource,
  onLostField: ((path: string[]) => void) | undefined,
) {
  // Within a cycle devalue revives a value twice: first when its stored form is half read, then when it is whole.
  const begun = new WeakMap<Composite, object>();

  function instantiate([kind, name]: Composite): object {
    if (kind === 'instance') return classes.instantiate(name);
    if (kind === 'error') return instantiateError(name);
    if (kind === 'array') return [];
    return name === 'null' ? (Object.create(null) as object) : {};
  }

  return function revive(special: Special): unknown {
    switch (special[0]) {
      case 'buffer':
        return Buffer.from(special[1], 'base64');
      case 'xml':
        return reviveXml(JSON.parse(special[1]) as Parameters<typeof reviveXml>[0]);
      case 'upload':
        return reviveUpload(JSON.parse(special[2]) as Parameters<typeof reviveUpload>[0], uploadsOf(special[1]));
      case 'dropped':
        return undefined;
      case 'instance':
      case 'error':
      case 'array':
      case 'object': {
        const target = begun.get(special) ?? instantiate(special);
        if (3 in special) fill(target, special);
        else begun.set(special, target);
        if (special[4]) applyNotes(target, special[4], onLostField);
        return target;
      }
      default:
        throw new StoreException('A stored value was written by a newer release of jwig. Upgrade this node.');
    }
  };
}

function fill(target: object, [, , fields, contents]: Composite): void {
  for (const [key, value] of fields) defineField(target, key, value);
  if (target instanceof Set) for (const item of contents) Set.prototype.add.call(target, item);
  else if (target instanceof Map) for (const entry of contents as Entries) Map.prototype.set.apply(target, entry);
  else for (const [key, value] of contents as Entries) defineField(target, key, value, false);
}
