export type Range = [low: number, high: number];

export const lastUnit = 0xffff;

/** A regular expression, from elements or from a `pattern`. Plain JSON, which serves as its key in caches. */
export type Regexp =
  | { kind: 'text'; text: string }
  | { kind: 'characters'; ranges: Range[] }
  | { kind: 'concat' | 'union' | 'intersection'; parts: Regexp[] }
  | { kind: 'complement'; part: Regexp }
  | { kind: 'repeat'; part: Regexp; min: number; max?: number }
  | Interval
  | Reference;

export interface Interval {
  kind: 'interval';
  /** In decimal, since JSON has no BigInt. */
  low: string;
  high: string;
  radix: number;
  /** The exact number of digits, or whether leading zeros are taken. */
  width: number | 'any zeros' | 'no zeros';
}

/** Replaced by what it names before an automaton is built. */
export interface Reference {
  kind: 'idref' | 'url';
  name: string;
}

export const noString: Regexp = { kind: 'union', parts: [] };
export const anyCharacter: Regexp = { kind: 'characters', ranges: [[0, lastUnit]] };
export const anyString: Regexp = { kind: 'repeat', part: anyCharacter, min: 0 };

/** Sorts and merges ranges, and drops those that run backwards. */
export function characters(ranges: Range[], negated = false): Regexp {
  const merged: Range[] = [];
  for (const [low, high] of ranges.filter(([low, high]) => low <= high).sort((a, b) => a[0] - b[0])) {
    const last = merged.at(-1);
    if (last && low <= last[1] + 1) last[1] = Math.max(last[1], high);
    else merged.push([low, high]);
  }
  return { kind: 'characters', ranges: negated ? gapsBetween(merged) : merged };
}

/** The units that sorted, disjoint ranges leave out. */
export function gapsBetween(ranges: readonly (readonly [number, number, ...number[]])[]): Range[] {
  const gaps: Range[] = [];
  let next = 0;
  for (const [low, high] of ranges) {
    if (low > next) gaps.push([next, low - 1]);
    next = high + 1;
  }
  if (next <= lastUnit) gaps.push([next, lastUnit]);
  return gaps;
}

export function referencesIn(regexp: Regexp): Reference[] {
  if ('name' in regexp) return [regexp];
  if ('parts' in regexp) return regexp.parts.flatMap(referencesIn);
  return 'part' in regexp ? referencesIn(regexp.part) : [];
}

export function replaceReferences(regexp: Regexp, resolve: (reference: Reference) => Regexp): Regexp {
  if ('name' in regexp) return resolve(regexp);
  if ('parts' in regexp) return { ...regexp, parts: regexp.parts.map((part) => replaceReferences(part, resolve)) };
  return 'part' in regexp ? { ...regexp, part: replaceReferences(regexp.part, resolve) } : regexp;
}
