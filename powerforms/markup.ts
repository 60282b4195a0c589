// What the server and the browser script agree on, so that each can take over the other's marks on a page.

/** The index of a form among those that continue the session, if its action says that it is one. */
export function formIndexOf(action: string): number | undefined {
  const found = /\/[\da-f]{32}\/[^/?#.]+?(?:-(\d+))?(?:[?#]|$)/.exec(action);
  return found ? Number(found[1] ?? 0) : undefined;
}

/** An id for one part of a field, valid in XHTML whatever the field's name. */
export function partId(part: string, formIndex: number, name: string): string {
  return `jwig-${part}-${formIndex}-${name.replace(/[^a-z\d]/gi, (character) => `_${character.charCodeAt(0)}_`)}`;
}

export function isBoxType(type: string): boolean {
  return type === 'radio' || type === 'checkbox';
}

export function isChoiceType(type = ''): boolean {
  return isBoxType(type) || type === 'select';
}

export function isButtonType(type: string): boolean {
  return ['submit', 'image', 'reset', 'button', 'anchor'].includes(type);
}

/** A list such as `class` or `aria-describedby`, with or without one word. */
export function withToken(list: string, token: string, present: boolean): string {
  const tokens = list.split(/\s+/).filter(Boolean);
  if (tokens.includes(token) === present) return list;
  return (present ? [...tokens, token] : tokens.filter((other) => other !== token)).join(' ');
}
