import type { Composition } from '../xml/composition.js';
import { Cursor } from '../xml/cursor.js';
import { holdsCodeGap, holdsFormPart } from '../xml/fragment.js';
import { unlessMalformed } from '../xml/parse.js';
import { fillAttribute } from '../xml/scope.js';
import type { AttributePlan, Slot } from '../xml/slot.js';
import { isFormPart, type StartTag, type Template } from '../xml/template.js';
import type { Xml } from '../xml/xml.js';
import { continuesSession, controlType } from './controls.js';

/** Literal text, or how to fill it in. */
type Source = string | AttributePlan | undefined;

type Step =
  | Slot
  | { kind: 'form'; action: Source; method: Source; id: Source }
  | { kind: 'formEnd' }
  | { kind: 'control'; element: string; type: Source; name: Source; form: Source; href: Source };

export function hasCodeGaps(doc: Xml): boolean {
  return ((doc as Composition).holds & holdsCodeGap) !== 0;
}

/**
 * The sorted, distinct names of the fields and buttons in the forms that continue the session, code gaps aside.
 * Journals hold it, so it must stay the same from release to release.
 */
export function fieldSignature(doc: Xml): string {
  return joinDistinct(fieldNamesOf(doc));
}

export function fieldNamesOf(doc: Xml): string[] {
  if (((doc as Composition).holds & holdsFormPart) === 0) return [];
  const cursor = new Cursor(doc as Composition, outlineOf, holdsFormPart);
  const names: string[] = [];
  const joined: [form: string, name: string][] = [];
  const formIds: (string | undefined)[] = [];
  let continues = false;
  for (let step = cursor.next(); step; step = cursor.next()) {
    if (step.kind === 'slot') cursor.enter(step);
    else if (step.kind === 'formEnd') continues = false;
    else if (step.kind === 'form') {
      continues = continuesSession(read(step.action, cursor), read(step.method, cursor));
      if (continues) formIds.push(read(step.id, cursor));
    } else if (step.kind === 'control') {
      const name = read(step.name, cursor);
      if (!name || read(step.href, cursor) !== undefined) continue;
      if (!controlType(step.element, read(step.type, cursor))) continue;
      const form = read(step.form, cursor);
      if (form !== undefined) joined.push([form, name]);
      else if (continues) names.push(name);
    }
  }
  if (joined.length > 0) {
    const continuing = new Set(formIds);
    for (const [form, name] of joined) if (continuing.has(form)) names.push(name);
  }
  return names;
}

function joinDistinct(names: string[]): string {
  let signature = '';
  let previous: string | undefined;
  for (const name of names.sort()) {
    if (name !== previous) signature += previous === undefined ? name : `,${name}`;
    previous = name;
  }
  return signature;
}

const nothingYet = () => '';

function read(source: Source, cursor: Cursor<Step>): string | undefined {
  return typeof source === 'object' ? fillAttribute(source, cursor.fragment.holes, cursor.scope, nothingYet) : source;
}

/** Journals hold the signatures of templates as XML reads them, which count a control inside a `textarea`. */
function outlineOf(template: Template): Step[] {
  return (template.derived.outline ??= (unlessMalformed(() => template.asXml) ?? template).tokens.flatMap(
    (token): Step | Step[] => {
      if (token.kind === 'slot') return token;
      if (token.kind === 'end' && token.start.name === 'form') return { kind: 'formEnd' };
      return token.kind === 'start' && isFormPart(token) ? stepOf(token) : [];
    },
  )) as Step[];
}

function stepOf({ name: element, attributes }: StartTag): Step {
  function source(name: string): Source {
    const plan = attributes.find((attribute) => attribute.name.toLowerCase() === name);
    return plan?.parts.every((part) => typeof part === 'string') ? plan.parts.join('') : plan;
  }
  if (element === 'form') return { kind: 'form', action: source('action'), method: source('method'), id: source('id') };
  const isAnchor = element === 'a';
  return {
    kind: 'control',
    element,
    type: source('type'),
    name: source(isAnchor ? 'submit' : 'name'),
    form: isAnchor ? undefined : source('form'),
    href: isAnchor ? source('href') : undefined,
  };
}
