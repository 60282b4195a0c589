import { types } from 'node:util';
import { stepTo } from '../../../codec/path.js';
import { isObject, isPlainObject } from '../../../codec/plain.js';
import type { ThreadType } from '../../../service/bound.js';
import { Helpers } from '../../../service/helpers.js';
import { Service } from '../../../service/service.js';
import { Journey } from '../../authoring/journey.js';
import { Session } from '../../authoring/session.js';
import { CACHE, capturesOf, dataFieldsOf, sourceOf, withBases } from './captures.js';

/** Values, by the names that the author knows them by. */
export type Roots = Iterable<[name: string, value: unknown]>;

const mostValues = 3000;
const mostFunctions = 100;

/**
 * The code of a thread and its service, and the outer variables that it names. A function from another file may be a
 * package's, so it is read and the functions that it calls are not.
 */
export function surroundingsOf({ Class, service }: ThreadType): { source: string; roots: Roots } {
  const classes = [Class, service.instance.constructor].flatMap(withBases).filter((each) => {
    const { prototype } = each as typeof Class;
    return prototype instanceof Service || (prototype instanceof Session && each !== Journey);
  });
  const code = new Map(classes.map((each) => [each, capturesOf(each)]));
  const scripts = new Set([...code.values()].map(({ script }) => script));
  const roots: [string, unknown][] = [['this.service', service.instance]];
  for (const { script, values } of code.values()) {
    for (const [name, value] of values) {
      if (typeof value !== 'function') roots.push([name, value]);
      else if (scripts.has(script) && !code.has(value) && code.size < mostFunctions && !isThreadOrService(value))
        code.set(value, capturesOf(value));
    }
  }
  const own = [...code].filter(([, { script }]) => scripts.has(script));
  return { source: own.map(([each]) => sourceOf(each)).join('\n'), roots };
}

function isThreadOrService({ prototype }: { prototype?: unknown }): boolean {
  return prototype instanceof Helpers;
}

/** Runs `code`, and names a piece of plain data that it has changed. It is synchronous, so nothing else can have. */
export function findChange(roots: Roots, code: () => void): string | undefined {
  const before = snapshotOf(roots);
  code();
  for (const [holder, { path, contents, mayBeMemo }] of before) {
    const now = contentsOf(holder);
    if (now.size !== contents.size && (!mayBeMemo || Array.isArray(holder))) return path;
    for (const [key, value] of contents) {
      const wasBlank = value === undefined || value === null;
      if (!Object.is(value, now.get(key)) && !(mayBeMemo && (wasBlank || !now.has(key))))
        return pathTo(holder, path, key);
    }
  }
  return undefined;
}

/** A memo gains entries and gives every run the same. It is reached by its own name, and not through a copy of its holder. */
function snapshotOf(roots: Roots) {
  const snapshot = new Map<object, { path: string; contents: Map<unknown, unknown>; mayBeMemo: boolean }>();
  const queue = [...roots].map(([path, value]) => ({ path, value, mayBeMemo: true }));
  let room = mostValues;
  for (const { path, value, mayBeMemo } of queue) {
    const isService = path === 'this.service';
    if (!isObject(value) || snapshot.has(value) || !(isService || isData(value)) || sizeOf(value) > room) continue;
    const contents = contentsOf(value);
    room -= contents.size;
    snapshot.set(value, { path, contents, mayBeMemo: mayBeMemo || CACHE.test(path) });
    for (const [key, item] of contents)
      if (isObject(item))
        queue.push({ path: pathTo(value, path, key), value: item, mayBeMemo: isService || types.isMap(value) });
  }
  return snapshot;
}

function isCollection(value: object): value is Map<unknown, unknown> | Set<unknown> {
  return types.isMap(value) || types.isSet(value);
}

function isData(value: object): boolean {
  if (types.isProxy(value) || value === process.env) return false;
  return (
    (isPlainObject(value) && !('~standard' in value)) ||
    Array.isArray(value) ||
    isCollection(value) ||
    types.isDate(value)
  );
}

function sizeOf(value: object): number {
  return Array.isArray(value) ? value.length : isCollection(value) ? value.size : Object.keys(value).length;
}

function contentsOf(value: object): Map<unknown, unknown> {
  if (types.isDate(value)) return new Map([['time', value.getTime()]]);
  return isCollection(value) ? new Map(value.entries()) : dataFieldsOf(value);
}

function pathTo(holder: object, path: string, key: unknown): string {
  if (types.isDate(holder)) return path;
  return path + (isCollection(holder) ? '[…]' : stepTo(key as string));
}
