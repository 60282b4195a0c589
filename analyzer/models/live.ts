import type * as t from '@babel/types';
import type { Atom, Value } from '../domain/values.js';
import type { Call } from '../interpreter/calls.js';
import type { Machine } from '../interpreter/machine.js';

const ORIGIN = 'live()';

/** What `live` gives is data from outside: text of any content. */
export function live({ m }: Call): Value {
  return m.data(ORIGIN);
}

export function isLive(atom: Atom): boolean {
  return atom.kind === 'opaque' && atom.origin.name === ORIGIN;
}

/** Joining a live value into a string throws, since it has no text until the page is sent. */
export function refuseLiveText(m: Machine, parts: readonly Value[], at: t.Node): void {
  if (m.state && parts.some((part) => part.some(isLive)))
    m.findings.report('plug', at, 'A live value cannot be part of a string. Plug it as it is, or join it in xml`…`.');
}
