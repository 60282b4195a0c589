import type * as t from '@babel/types';
import type { Value } from '../domain/atoms.js';
import { isLive, LIVE } from '../domain/documents.js';
import type { Machine } from '../machine/machine.js';
import type { Call } from '../machine/natives.js';

/** What `live` gives is data from outside: text of any content. */
export function live({ m }: Call): Value {
  return m.data(LIVE);
}

/** Joining a live value into a string throws, since it has no text until the page is sent. */
export function refuseLiveText(m: Machine, parts: readonly Value[], at: t.Node): void {
  if (m.state && parts.some((part) => part.some(isLive)))
    m.findings.report('plug', at, 'A live value cannot be part of a string. Plug it as it is, or join it in xml`…`.');
}
