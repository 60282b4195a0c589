export const USE_LOWER_CASE = 'write it in lower case';

/** Splits a list that is written with white space between its items. */
export function names(list: string): string[] {
  return list.split(/[ \t\n\r\f]+/).filter((name) => name !== '');
}

/** "a", "a or b", "a, b or c". */
export function either(choices: readonly string[]): string {
  return choices.length > 1 ? `${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}` : choices.join('');
}
