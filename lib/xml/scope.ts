import type { Composition, Deferred, Plug, Value } from './composition.js';
import { inJson } from './gap-set.js';
import { changed, lookUp, type NameMap } from './name-map.js';
import type { AttributePlan, Slot } from './slot.js';
import { harmlessUrl } from './url-safety.js';

/**
 * The plugs that can fill a gap, earliest first. A gap takes the first plug of its name, and the gaps inside that
 * plug's value see only the `later` ones.
 */
export interface Scope {
  readonly plug: Plug;
  readonly later: Scope | undefined;
  /** The first plug of each name from here on, once a search has come this far. */
  index: NameMap<Scope> | undefined;
}

export function scopeInside(fragment: Composition, outer: Scope | undefined): Scope | undefined {
  let scope = outer;
  for (let plug = fragment.plugged; plug; plug = plug.earlier) scope = { plug, later: scope, index: undefined };
  return scope;
}

const shortSearch = 16;

export function findPlug(scope: Scope | undefined, name: string): Scope | undefined {
  for (let steps = 0; scope && scope.plug.name !== name; scope = scope.later) {
    if (++steps === shortSearch) return lookUp(indexOf(scope), name);
  }
  return scope;
}

/** Without an index, each gap of a long list or a large form would search past the plugs of all the others. */
function indexOf(start: Scope): NameMap<Scope> | undefined {
  const unindexed: Scope[] = [];
  for (let scope: Scope | undefined = start; scope && !scope.index; scope = scope.later) unindexed.push(scope);
  for (const scope of unindexed.reverse()) scope.index = changed(scope.later?.index, scope.plug.name, scope);
  return start.index;
}

/** What fills a slot; `undefined` for an open gap. */
export function valueIn(slot: Slot, holes: readonly Value[], scope: Scope | undefined): Value | undefined {
  if (slot.index >= 0) return holes[slot.index];
  const plug = findPlug(scope, slot.name)?.plug;
  return slot.place === inJson ? plug?.json : plug?.value;
}

/** Gives the value of a code gap or thread class. */
export type Settle = (deferred: Deferred) => Value;

/** The text of a value that holds no markup. */
export function textOf(value: Value | undefined, settle: Settle): string {
  if (typeof value === 'string') return value;
  if (value === null || value === undefined) return '';
  if (typeof value === 'function') return textOf(settle(value), settle);
  return Array.isArray(value) ? value.map((item) => textOf(item, settle)).join('') : String(value);
}

/** An attribute's value, unescaped, or `undefined` if the attribute is left out. */
export function fillAttribute(
  { name, parts, isBoolean, runsCode }: AttributePlan,
  holes: readonly Value[],
  scope: Scope | undefined,
  settle: Settle,
): string | undefined {
  let text = '';
  for (const part of parts) {
    if (typeof part === 'string') {
      text += part;
      continue;
    }
    let value = valueIn(part, holes, scope);
    while (typeof value === 'function') value = settle(value);
    if (parts.length === 1) {
      if (value === null || value === undefined) return undefined;
      if (isBoolean && typeof value === 'boolean') return value ? name.toLowerCase() : undefined;
    }
    text += textOf(value, settle);
  }
  return runsCode?.(text) ? harmlessUrl : text;
}
