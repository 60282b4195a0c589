const MARK = '\0';

/** UTF-8 cannot carry a lone surrogate, so the rare string that holds one is stored as marked JSON. */
export function toLossless(text: string): string {
  const plain = (text as string & { isWellFormed(): boolean }).isWellFormed() && text[0] !== MARK;
  return plain ? text : MARK + JSON.stringify(text);
}

export function fromLossless(text: string): string {
  return text[0] === MARK ? (JSON.parse(text.slice(1)) as string) : text;
}
