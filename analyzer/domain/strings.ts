import type { Atom, Value } from './atoms.js';
import { NEVER } from './guards.js';
import { constant, guardAt, keep, remember, unionOf, withoutMiss } from './values.js';

// A pattern is a string with wildcards. They are Unicode noncharacters, so joining patterns is joining strings.
export const ANY = '\ufdd0';
/** A number. */
export const DIGITS = '\ufdd1';
/** One or more letters, digits and hyphens, such as a UUID. */
export const TOKEN = '\ufdd2';

/** One or more characters, none of them a space. */
export const SOLID = '\ufdd3';

const wildcards = /[\ufdd0-\ufdd3]/g;
const MAX_ALTERNATIVES = 64;
const texts = new Map<string, Value>();

export function isExact(pattern: string): boolean {
  return pattern.search(wildcards) < 0;
}

export function text(pattern: string): Value {
  if (isExact(pattern)) return constant(pattern);
  const short = pattern.replace(/\ufdd0+/g, ANY);
  return remember(texts, short, () => [{ kind: 'text', pattern: short }]);
}

export const STRING = text(ANY);
export const URL_TEXT = text(`/${TOKEN}`);

/** The pattern of `String(atom)`. */
export function patternOf(atom: Atom): string {
  if (atom.kind === 'constant') return String(atom.value);
  if (atom.kind === 'text') return atom.pattern;
  if (atom.kind === 'opaque') return atom.origin.name !== 'request' && namesAnId(atom.path) ? TOKEN : ANY;
  return atom.kind === 'number' ? DIGITS : ANY;
}

/** What outside data keeps under such a name is taken to be fit for an id. */
export function namesAnId(path: string): boolean {
  return /(\.(_?id|uuid|slug|sku)|[a-z]Id|_id)$/.test(path);
}

/** The narrowest wildcard that has all the characters of these patterns. */
export function wildcardFor(patterns: readonly string[]): string {
  const all = patterns.join('');
  return /^[\w\ufdd1\ufdd2-]*$/.test(all) ? TOKEN : /[\s\ufdd0]/.test(all) ? ANY : SOLID;
}

export function patternsOf(value: Value): string[] {
  return [...new Set(withoutMiss(value).map(patternOf))];
}

export function toText(value: Value): Value {
  return unionOf(withoutMiss(value), (atom) => text(patternOf(atom)));
}

/** Every way to follow one of `heads` with one of `tails`. Past a limit, the longer list is given up. */
export function joinPatterns(heads: readonly string[], tails: readonly string[]): string[] {
  if (heads.length > 1 && tails.length > 1 && heads.length * tails.length > MAX_ALTERNATIVES) {
    return heads.length > tails.length ? joinPatterns([blur(heads)], tails) : joinPatterns(heads, [blur(tails)]);
  }
  return heads.flatMap((head) => tails.map((tail) => head + tail));
}

/** One pattern that covers them all, and keeps what they start with. */
export function blur(patterns: readonly string[]): string {
  let prefix = patterns[0]?.split(wildcards)[0] ?? '';
  for (const pattern of patterns) while (!pattern.startsWith(prefix)) prefix = prefix.slice(0, -1);
  const rests = patterns.map((pattern) => pattern.slice(prefix.length));
  if (rests.every((rest) => /^[\d\ufdd1]+$/.test(rest))) return prefix + DIGITS;
  return prefix + (prefix === '' && rests.includes('') ? ANY : wildcardFor(rests));
}

export function concatenate(parts: readonly Value[]): Value {
  return parts.map(toText).reduce((heads, tails) => {
    if (heads.length * tails.length > MAX_ALTERNATIVES)
      return unionOf(joinPatterns(patternsOf(heads), patternsOf(tails)), text);
    const joined = unionOf(heads, (head) => unionOf(tails, (tail) => text(patternOf(head) + patternOf(tail))));
    return keep(joined, (_, index) => guardAt(joined, index) !== NEVER);
  }, constant(''));
}

function matches(pattern: string, exact: string): boolean {
  // Only the ends are compared when there are many wildcards, since a regular expression could take very long.
  const pieces = pattern.split(wildcards);
  if (pieces.length > 4) return exact.startsWith(pieces[0]!) && exact.endsWith(pieces.at(-1)!);
  if (!exact.startsWith(pieces[0]!) || pattern === ANY) return pattern === ANY;
  const source = pattern.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replaceAll(DIGITS, '(?:[-+.\\de]+|NaN|-?Infinity)');
  return new RegExp(`^${source.replace(wildcards, '.*')}$`, 's').test(exact);
}

/** Whether some string may match both patterns. */
export function overlap(a: string, b: string): boolean {
  if (isExact(a)) return isExact(b) ? a === b : matches(b, a);
  if (isExact(b)) return matches(a, b);
  const [first, second] = [a.split(wildcards), b.split(wildcards)];
  const [headA, headB, tailA, tailB] = [first[0]!, second[0]!, first.at(-1)!, second.at(-1)!];
  return (headA.startsWith(headB) || headB.startsWith(headA)) && (tailA.endsWith(tailB) || tailB.endsWith(tailA));
}

/** Strings that stand for a pattern when a rule is tried on it: plain ones, and awkward ones where any text may come. */
export function samples(pattern: string): string[] {
  if (isExact(pattern)) return [pattern];
  const fill = (any: string, digits: string) =>
    pattern
      .replaceAll(ANY, any)
      .replaceAll(DIGITS, digits)
      .replaceAll(TOKEN, `${digits}a-b`)
      .replaceAll(SOLID, any.replaceAll(' ', '') || digits);
  return [fill('x', '1'), fill('', '2'), fill('? <x> %', '1')];
}

/** A pattern as a message shows it. */
export function display(pattern: string): string {
  return pattern.replace(wildcards, '…');
}

/** A `file:` URL object as its text, and anything else as it is. */
export function asLocation(atom: Atom): Atom {
  return atom.kind === 'native' && atom.name.startsWith('file:') ? constant(atom.name)[0]! : atom;
}
