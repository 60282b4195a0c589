/** A change to a page's text. Its place is in the text as it was before any change. */
export interface Edit {
  start: number;
  /** Absent for an insertion. */
  end?: number;
  markup: string;
}

/** The text between `from` and `to`, with the edits that lie within it. They must not overlap. */
export function edited(html: string, edits: readonly Edit[], from = 0, to = html.length): string {
  const inside = edits.filter(({ start, end = start }) => start >= from && end <= to);
  let result = '';
  let copied = from;
  for (const { start, end = start, markup } of inside.sort((a, b) => a.start - b.start)) {
    result += html.slice(copied, start) + markup;
    copied = end;
  }
  return result + html.slice(copied, to);
}
