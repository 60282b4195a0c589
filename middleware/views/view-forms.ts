import { ShowException } from '../../lib/exceptions.js';
import { uploadsOf } from '../../lib/forms/answer.js';
import type { Control, FormDescription } from '../../lib/forms/description.js';
import { isButton } from '../../lib/page/controls.js';
import { buttonChanges, formAction, formChanges, type AttributeChanges } from '../../lib/page/form-tags.js';
import type { Filling } from '../../lib/page/recipe.js';
import type { RenderSettings } from '../../lib/page/settings.js';
import { attributeMarkup, type Attributes } from '../../lib/page/tag.js';
import type { Scan, Span } from './scan-markup.js';

/** Ends the action of a form that came from a document in the model. */
export const documentFormMark = '#jwig-document';

export interface Edit {
  start: number;
  end: number;
  text: string;
}

export interface ViewForms {
  forms: FormDescription[];
  /** What gives the tags all that post-processing would on an `Xml` page. */
  edits: Edit[];
  /** By form: its whole element, if it came from a document in the model. */
  documentForms: (Omit<Edit, 'text'> | undefined)[];
}

/** The forms of a view that post to `action`. */
export function readViewForms(
  { reader }: Scan,
  action: string | undefined,
  filling: Filling | undefined,
  isToken: RenderSettings['isToken'],
): ViewForms {
  const path = action?.replace(/^https?:\/\/[^/]*/, '');
  // htmx and its like have attributes of their own for the action.
  const leadsHere = (attributes: Attributes) => [...attributes.values()].some((value) => value.includes(path!));
  const described = reader.describe((attributes) => path !== undefined && leadsHere(attributes), isToken);
  const found: ViewForms = { forms: [...described.values()], edits: [], documentForms: [] };
  const formIndexes = new Map(
    found.forms.flatMap(({ controls }, index) => controls.map((control) => [control, index] as const)),
  );

  let unnamed = 0;
  for (const part of reader.parts) {
    const { tag, attributes, control } = part;
    const form = described.get(part);
    let changes;
    if (form) {
      const isDocument = attributes.get('action')?.endsWith(documentFormMark);
      const index = found.documentForms.push(isDocument ? { start: tag.start, end: tag.elementEnd! } : undefined) - 1;
      const own: AttributeChanges = {};
      for (const [name, value] of attributes) {
        if (value.includes(path!))
          own[name] = value.replace(documentFormMark, '').replace(path!, () => formAction(path!, index));
      }
      changes = { ...own, ...formChanges(attributes, form, own.action ?? formAction(action!, index)) };
    } else if (control && formIndexes.has(control)) {
      const isFilled = formIndexes.get(control) === (filling?.answer.form ?? 0);
      control.id = attributes.get('id') || `jwig-field-${++unnamed}`;
      if (control.sentAs !== undefined) control.value = attributes.get('value');
      changes = isButton(control.type) ? buttonChanges(attributes, control) : {};
      if (isFilled && filling) changes = { ...changes, ...fillingChanges(control, filling) };
    }
    const text = changes && rewritten(tag, attributes, changes);
    if (text) found.edits.push({ start: tag.start, end: tag.end, text });
  }
  return found;
}

function fillingChanges({ name, type, id }: Control, { answer, problems }: Filling): AttributeChanges {
  const changes: AttributeChanges = {};
  if (problems.some((problem) => problem.id === id)) changes.id = id;
  // The browser would ask for a file that is kept already.
  if (type === 'file' && uploadsOf(answer).some(([field]) => field === name)) changes.required = undefined;
  return changes;
}

/** Nothing if the tag is right as the view wrote it. */
function rewritten({ name }: Span, attributes: Attributes, changes: AttributeChanges): string | undefined {
  if (Object.entries(changes).every(([attribute, value]) => attributes.get(attribute) === value)) return undefined;
  const all = [...new Map([...attributes, ...Object.entries(changes)])];
  return `<${name}${all.map(([attribute, value]) => (value === undefined ? '' : attributeMarkup(attribute, value))).join('')}>`;
}

/** The text from `start` to `end`, with the edits that lie within it. They must not overlap. */
export function edited(html: string, edits: readonly Edit[], start = 0, end = html.length): string {
  let result = '';
  for (const edit of edits.filter((each) => each.start >= start && each.end <= end).sort((a, b) => a.start - b.start)) {
    result += html.slice(start, edit.start) + edit.text;
    start = edit.end;
  }
  return result + html.slice(start, end);
}

/** Outside production, a view that cannot be answered is the author's mistake. */
export function checkAnswerable({ reader }: Scan, html: string, view: string, action: string): void {
  // A page may be answered by a link, or by a script.
  if (html.includes(action.slice(action.lastIndexOf('/')))) return;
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
