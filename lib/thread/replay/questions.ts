import { inspect } from 'node:util';
import type { FormDescription } from '../../forms/description.js';
import { rolesOf } from '../../forms/roles.js';
import type { Recipe } from '../../page/recipe.js';
import { View } from '../../page/view.js';
import { digest } from '../../tokens.js';
import type { Composition, Value } from '../../xml/composition.js';
import { Cursor } from '../../xml/cursor.js';
import { liveReferenceOf } from '../../xml/live.js';
import { isUnnamedShow, type ShowInstruction } from '../authoring/operation.js';
import { replacePageLinks } from '../authoring/page-paths.js';
import type { Execution } from './execution.js';
import { interactionKeyFrom } from './seeds.js';
import type { SessionHost } from './session-host.js';
import { copyOf } from './trial.js';

/** A digest of all that the page at which the code stands says, and for a journey of which showing it is. */
export function wordingOf(execution: Execution): string {
  const text = String((execution.pending as ShowInstruction).document);
  // A journey's links follow from the way to a page, and are no part of its question.
  return digestOf(
    execution,
    replacePageLinks(text, execution.host.sessionUrl, () => ''),
  );
}

/** A digest of what a named page asks: its title, headings and forms. Without a heading, the rest may say whom it is about. */
export function subjectOf(execution: Execution): string | undefined {
  const { op, document } = execution.pending as ShowInstruction;
  if (isUnnamedShow(op) || document instanceof View) return undefined;
  const parts = String(document).match(/<(title|h[1-6]|form)\b[^]*?<\/\1>/gi) ?? [];
  return parts.some((part) => /^<h/i.test(part)) ? digestOf(execution, parts.join('')) : undefined;
}

function digestOf({ host, entries }: Execution, text: string): string {
  const key = host.interactionKey;
  return interactionKeyFrom(`${entries[0]!.seed} ${host.trail?.showing} ${text.replaceAll(key, '')}`);
}

/** A digest of each page from `position` on, as today's code gives it. */
export async function wordingsFrom(
  execution: Execution,
  position: number,
  digestPage = wordingOf,
): Promise<Map<number, string>> {
  const wordings = new Map<number, string>();
  const copy = copyOf(execution);
  copy.aroundEntry = (at, feed) => {
    if (at >= position && copy.entries[at]!.kind === 'answer') wordings.set(at, digestPage(copy));
    feed();
  };
  await copy.catchUp();
  return wordings;
}

/** A digest of a page's model or plugged values. It outlasts a deploy that changes only templates. */
export function questionOf({ source }: Recipe, { runtime, sessionUrl }: SessionHost): string {
  const settled = source.kind === 'view' ? source.parts : source.kind === 'xml' ? [source] : [];
  const texts = settled.flatMap(({ doc, gapValues }) => [doc as Composition, ...gapValues].flatMap(textsIn));
  if (source.kind === 'view') texts.push(source.name, runtime.codec.encode(source.model, 'model'));
  return digest(JSON.stringify(texts.map((text) => replacePageLinks(text, sessionUrl, () => '')).filter(Boolean)), 11);
}

function textsIn(value: Value): string[] {
  if (Array.isArray(value)) return value.flatMap(textsIn);
  if (typeof value === 'function')
    return liveReferenceOf(value) ? [inspect(liveReferenceOf(value), { depth: null })] : [];
  if (typeof value !== 'object') return [String(value)];
  if (value === null) return [];
  const texts: string[] = [];
  const cursor = new Cursor(value, (template) => template.slots);
  for (let step = cursor.next(); step; step = cursor.next()) {
    if (step.kind === 'slot') cursor.enter(step);
    else texts.push(...textsIn(step.value));
  }
  return texts;
}

export function fieldsOf(form: FormDescription | undefined): string {
  return digest(JSON.stringify([...rolesOf(form).fields.keys()].sort()), 11);
}
