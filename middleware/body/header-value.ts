export interface HeaderValue {
  /** What comes before the parameters, in lower case. */
  main: string;
  /** By lower-case name. The first of a name counts. */
  parameters: Map<string, string>;
}

// Browsers do not escape a backslash, so a quoted value ends at the first quote that ends the parameter.
const PARAMETER = /;[ \t;]*([^\s=;]+)[ \t]*=[ \t]*(?:"(.*?)"[ \t]*(?=;|$)|(?![ \t"])([^;]*))/sy;

/** Splits a Content-Type or Content-Disposition. Parameters from a malformed one on are left out. */
export function parseHeaderValue(header: string): HeaderValue {
  const parameters = new Map<string, string>();
  const start = header.indexOf(';');
  if (start < 0) return { main: header.trim().toLowerCase(), parameters };
  PARAMETER.lastIndex = start;
  for (let match; (match = PARAMETER.exec(header));) {
    const name = match[1]!.toLowerCase();
    if (!parameters.has(name)) parameters.set(name, match[2]?.replaceAll('\\"', '"') ?? match[3]!.trim());
  }
  return { main: header.slice(0, start).trim().toLowerCase(), parameters };
}
