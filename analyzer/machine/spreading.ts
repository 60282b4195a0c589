import type * as t from '@babel/types';
import type { Atom, Value } from '../domain/atoms.js';
import { ABSENT, constant, NOTHING, union, unionOf } from '../domain/values.js';
import { memberOfOpaque } from './annotations.js';
import { put, type Draft } from './drafts.js';
import type { Machine } from './machine.js';
import { getProperty } from './properties.js';

function ownProperties(m: Machine, source: Atom, at: t.Node): Draft {
  const own: Draft = { value: NOTHING, properties: new Map() };
  if (source.kind === 'opaque') own.value = memberOfOpaque(m, source, undefined);
  if (source.kind === 'native') {
    for (const key of source.keys?.() ?? []) own.properties.set(key, getProperty(m, [source], constant(key), at));
  }
  if (source.kind !== 'object') return own;
  m.replay.read(source.address, undefined, at);
  const cell = m.cell(source.address);
  own.value = cell?.value ?? NOTHING;
  for (const [key, value] of cell?.properties ?? []) {
    const isComputed = value.some((atom) => atom.kind === 'accessor');
    own.properties.set(key, isComputed ? getProperty(m, [source], constant(key), at) : value);
  }
  return own;
}

export function spreadInto(m: Machine, draft: Draft, sources: Value, at: t.Node): void {
  const owns = sources.map((source) => ownProperties(m, source, at));
  draft.value = union(
    draft.value,
    unionOf(owns, (own) => own.value),
  );
  // Unknown keys may replace any of those that came before.
  const unnamed = (key: string) =>
    unionOf(sources, (source) =>
      source.kind === 'opaque' ? memberOfOpaque(m, source, key) : ownProperties(m, source, at).value,
    );
  if (owns.some((own) => own.value.length > 0)) {
    for (const [key, value] of draft.properties) draft.properties.set(key, union(value, unnamed(key)));
  }
  for (const key of new Set(owns.flatMap((own) => [...own.properties.keys()]))) {
    const value = unionOf(owns, (own) => own.properties.get(key) ?? [ABSENT]);
    put(
      draft,
      constant(key),
      value.filter((atom) => atom !== ABSENT),
      !value.includes(ABSENT),
    );
  }
}
