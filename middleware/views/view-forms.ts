import { ShowException } from '../../lib/exceptions.js';
import { uploadsOf } from '../../lib/forms/answer.js';
import type { Control, FormDescription } from '../../lib/forms/description.js';
import { keptAttribute } from '../../lib/forms/roles.js';
import { isButton } from '../../lib/page/controls.js';
import { buttonChanges, formAction, formChanges, withToken, type AttributeChanges } from '../../lib/page/form-tags.js';
import type { FormPart } from '../../lib/page/form-reader.js';
import type { Filling } from '../../lib/page/recipe.js';
import type { RenderSettings } from '../../lib/page/settings.js';
import { attributeMarkup, type Attributes } from '../../lib/page/tag.js';
import type { Edit } from '../edits.js';
import type { Scan, Span } from './scan-markup.js';

/** Ends the action of a form that came from a document in the model. */
export const documentFormMark = '#jwig-document';

interface ViewForms {
  forms: FormDescription[];
  /** What gives the tags all that post-processing would on an `Xml` page. */
  edits: Edit[];
  /** By form: its whole element, if it came from a document in the model. */
  documentForms: ({ start: number; end: number } | undefined)[];
}

/** The forms of a view that post to `action`. */
export function readViewForms(
  { reader }: Scan,
  action: string,
  filling: Filling | undefined,
  isToken: RenderSettings['isToken'],
): ViewForms {
  const path = action.replace(/^https?:\/\/[^/]*/, '');
  const leading = new Set(reader.parts.filter((part) => leadsTo(path, part)));
  const ours = new Set([...leading].map((part) => (part.control ? reader.ownerOf(part) : part)));
  const described = reader.describe((form) => ours.has(form), isToken);
  const indexes = new Map([...described.keys()].map((part, index) => [part, index]));
  const found: ViewForms = { forms: [...described.values()], edits: [], documentForms: [] };

  let unnamed = 0;
  for (const part of reader.parts) {
    const { tag, attributes, control } = part;
    const owner = control ? reader.ownerOf(part) : part;
    const form = owner && described.get(owner);
    if (!form) continue;
    const index = indexes.get(owner)!;
    const changes = leading.has(part) ? addressChanges(attributes, path, index, owner.attributes, form) : {};
    if (control) {
      control.id = attributes.get('id') || `jwig-field-${++unnamed}`;
      if (control.sentAs !== undefined) control.value = attributes.get('value');
      if (isButton(control.type)) Object.assign(changes, buttonChanges(attributes, control));
      if (filling && index === (filling.answer.form ?? 0)) Object.assign(changes, fillingChanges(control, filling));
    } else {
      const written = attributes.get('action');
      const isDocument = written?.endsWith(documentFormMark);
      found.documentForms.push(isDocument ? { start: tag.start, end: tag.elementEnd! } : undefined);
      // Where only a button leads here, the form's other buttons still go where the view sends them.
      const target = written && !leading.has(part) ? undefined : (changes.action ?? formAction(action, index));
      Object.assign(changes, formChanges(attributes, form, target));
    }
    const markup = rewritten(tag, attributes, changes);
    if (markup) found.edits.push({ start: tag.start, end: tag.end, markup });
  }
  return found;
}

/** By `action` or `formaction`, or by an attribute of htmx and its like. A field's value is only data. */
function leadsTo(path: string, { attributes }: FormPart<Span>): boolean {
  for (const [name, value] of attributes) if (name !== 'value' && value.includes(path)) return true;
  return false;
}

/** Makes each mention of the page's action that of one of its forms. */
function addressChanges(
  attributes: Attributes,
  path: string,
  index: number,
  formAttributes: Attributes,
  form: FormDescription,
): AttributeChanges {
  const changes: AttributeChanges = {};
  for (const [name, value] of attributes) {
    if (name === 'value' || !value.includes(path)) continue;
    const address = value.replace(documentFormMark, '').replace(path, () => formAction(path, index));
    changes[name] = /^(\/|https?:)/.test(address) ? withToken(address, formAttributes, form) : address;
  }
  return changes;
}

function fillingChanges({ name, type, id }: Control, { answer, problems }: Filling): AttributeChanges {
  const changes: AttributeChanges = {};
  if (problems.some((problem) => problem.id === id)) changes.id = id;
  const kept = type === 'file' ? uploadsOf(answer).filter(([field]) => field === name) : [];
  if (kept.length > 0) {
    // The browser and our script would ask for a file that is kept already.
    changes.required = undefined;
    changes[keptAttribute] = JSON.stringify(kept.map(([, { filename }]) => filename));
  }
  return changes;
}

/** Nothing if the tag is right as the view wrote it. */
function rewritten({ name }: Span, attributes: Attributes, changes: AttributeChanges): string | undefined {
  if (Object.entries(changes).every(([attribute, value]) => attributes.get(attribute) === value)) return undefined;
  const all = [...new Map([...attributes, ...Object.entries(changes)])];
  return `<${name}${all.map(([attribute, value]) => (value === undefined ? '' : attributeMarkup(attribute, value))).join('')}>`;
}

/** Outside production, a view that cannot be answered is the author's mistake. */
export function checkAnswerable({ reader }: Scan, html: string, view: string, action: string): void {
  // A page may be answered by a link, or by a script. Some engines escape a slash.
  if (html.includes(keyOf(action))) return;
  const stray = reader.parts.find(
    ({ control, attributes }) =>
      !control && (!attributes.get('action') || /^post$/i.test(attributes.get('method') ?? '')),
  );
  if (!stray) return;
  const target = stray.attributes.get('action');
  throw new ShowException(
    `View "${view}" has no form that posts to form.action: its form has ${target ? `the action "${target}"` : 'no action'}. ` +
      'Give it method="post", and the value of form.action as its action.',
  );
}

export function keyOf(action: string): string {
  return action.slice(action.lastIndexOf('/') + 1);
}
