// Tags are found in the text, since a page is sent far too often to be parsed each time.

export interface FoundTag {
  /** In lower case, and with a slash first for an end tag. */
  name: string;
  /** The tag, or the whole element if its content is raw text. */
  markup: string;
  start: number;
  end: number;
}

const attributes = `(?:"[^"]*"|'[^']*'|[^"'<>])*`;
const commentOrTag = new RegExp(
  `<!--[^]*?(?:-->|$)|<(script|style|textarea|title)(?=[\\s>])[^]*?(?:</\\1\\s*>|$)|<(/?[a-z][\\w-]*)(?![\\w-])${attributes}>`,
  'gi',
);

/** Passes over what only looks like a tag: in a comment, in raw text or in an attribute. */
export function tagsOf(html: string): FoundTag[] {
  const tags: FoundTag[] = [];
  for (const { 0: markup, 1: rawTextName, 2: name = rawTextName, index: start } of html.matchAll(commentOrTag)) {
    if (name) tags.push({ name: name.toLowerCase(), markup, start, end: start + markup.length });
  }
  return tags;
}

export function findTag(tags: FoundTag[], name: string): FoundTag | undefined {
  return tags.find((tag) => tag.name === name);
}
