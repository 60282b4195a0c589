import type * as t from '@babel/types';
import type { Answer, Atom, Content, Plug, Show, Template, Value } from './atoms.js';
import type { Guard } from './guards.js';
import { itemsOf } from './lists.js';
import { ANY } from './strings.js';
import { remember } from './values.js';

/** A place where a field is read. */
export interface Receive {
  readonly site: t.Node;
  /** `receiveOr` has a fallback, and `everything` is `data`, `argList` or `argMap`. */
  readonly method: 'receive' | 'receiveOr' | 'receiveAll' | 'file' | 'files' | 'everything';
  answers: Value;
  names: Value;
  /** The guard of the list for each of whose items it is read, if it is. */
  walked?: Guard;
}

export function isXml(atom: Atom): atom is Template | Plug {
  return atom.kind === 'template' || atom.kind === 'plug';
}

export function isContent(atom: Atom): atom is Content {
  return isXml(atom) || atom.kind === 'sequence' || atom.kind === 'code';
}

/** Where a node's edges lead. */
export function partsOf(content: Content): Value {
  if (content.kind === 'template') return content.holes.flat();
  if (content.kind === 'plug') return [...content.target, ...content.value];
  return content.kind === 'sequence' ? itemsOf(content.items) : content.functions;
}

/** Every atom in the graph below `value`. */
export function atomsBelow(value: Value): Set<Atom> {
  const found = new Set(value);
  for (const atom of found) if (isContent(atom)) for (const part of partsOf(atom)) found.add(part);
  return found;
}

/** The origin of what `live` gives. */
export const LIVE = 'live()';

export function isLive(atom: Atom): boolean {
  return atom.kind === 'opaque' && atom.origin.name === LIVE;
}

/** The text of an object that `JSON.stringify` refuses. */
export const NOT_JSON: Value = [{ kind: 'text', pattern: ANY }];

export function answerTo(show: Show, facts: Partial<Answer> = {}): Answer {
  const { pressed, notPressed = [], skipped, unchecked, isEarlier } = facts;
  const answer: Answer = { kind: 'answer', show, pressed, notPressed, skipped, unchecked, isEarlier };
  return remember(
    show.atoms,
    JSON.stringify([pressed, notPressed, skipped, unchecked, isEarlier]),
    () => answer,
  ) as Answer;
}
