export type Pair = [name: string, value: string];

export interface Flattened {
  pairs: Pair[];
  /** Some list's name could not be told from the page, and was spelt with `suffix`. */
  guessed: boolean;
}

/** Some versions of qs turn a longer list into an object with numbers for keys. */
const QS_ARRAY_LIMIT = 20;

/**
 * Undoes the nesting that `express.urlencoded` makes of brackets and repeated names. A list may have been sent as `x`,
 * `x[]` or `x[3]`: the names that the page has decide, and failing those `suffix`. Undefined if there is no telling.
 */
export function flattenParsed(body: object, expected: Set<string>, suffix: '' | '[]'): Flattened | undefined {
  const result: Flattened = { pairs: [], guessed: false };
  const indexes = expectedIndexes(expected);

  function add(name: string, value: unknown): boolean {
    if (typeof value === 'string') return result.pairs.push([name, value]) > 0;
    if (typeof value !== 'object' || value === null) return false;
    if (Array.isArray(value)) return addList(name, value);
    const entries: [string, unknown][] = Object.entries(value);
    const isLongList = entries.length > QS_ARRAY_LIMIT && entries.every(([key], index) => key === String(index));
    if (isLongList && !indexes.has(name)) return addList(name, Object.values(value));
    // An empty object is what is left of `a[__proto__]`, and a bracket in a key is left of unbalanced ones.
    if (entries.length === 0 || entries.some(([key]) => /[[\]]/.test(key))) return false;
    const described = new Set(indexes.get(name));
    if (entries.some(([key]) => mayBeInvented(key) && !described.has(Number(key)))) return false;
    return entries.every(([key, item]) => add(`${name}[${key}]`, item));
  }

  function addList(name: string, items: unknown[]): boolean {
    const numbered = indexes.get(name);
    const isPlain = expected.has(name);
    const isBracketed = expected.has(`${name}[]`);
    if (numbered && !isPlain && !isBracketed) {
      // Text beside objects may be one index that was split in two, as `a[0]` and `a[0][b]` are.
      if (items.some((item) => typeof item !== typeof items[0])) return false;
      // The parser closes the gaps between indexes, so they are known only if every one was sent.
      return numbered.length === items.length && items.every((item, at) => add(`${name}[${numbered[at]}]`, item));
    }
    if (numbered || !items.every((item) => typeof item === 'string')) return false;
    const isKnown = isPlain !== isBracketed;
    result.guessed ||= !isKnown;
    const cannotBeRepeated = items.length === 1 && !name.endsWith('[]');
    const sentAs = name + (isKnown ? (isPlain ? '' : '[]') : cannotBeRepeated ? '[]' : suffix);
    return items.length > 0 && items.every((item) => add(sentAs, item));
  }

  return Object.entries(body).every(([name, value]) => add(name, value)) ? result : undefined;
}

/** qs numbers a list's items itself when it merges them into an object, as for `a[]` beside `a[b]`. */
function mayBeInvented(key: string): boolean {
  return /^(0|[1-9]\d?)$/.test(key);
}

/** For `row[0][a]` and `row[2][a]`, `row` has the indexes 0 and 2. */
function expectedIndexes(expected: Set<string>): Map<string, number[]> {
  const found = new Map<string, Set<number>>();
  for (const name of expected) {
    for (const match of name.matchAll(/\[(0|[1-9]\d*)\]/g)) {
      const list = name.slice(0, match.index);
      found.set(list, (found.get(list) ?? new Set<number>()).add(Number(match[1])));
    }
  }
  return new Map([...found].map(([list, indexes]) => [list, [...indexes].sort((a, b) => a - b)]));
}
