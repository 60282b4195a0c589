import type { Control, FormDescription } from './description.js';
import { append, coordinateName, rolesOf } from './roles.js';
import type { Answer, UploadSource } from './submission.js';
import { reviveUpload, type UploadedFile } from './upload.js';

type Item = string | UploadedFile;

/**
 * What a Standard Schema is given. A field's shape follows from its controls, never from how many boxes were ticked.
 * The object has no prototype, so that a field called `constructor` or `__proto__` is like any other.
 */
export function schemaInput(
  answer: Answer,
  form: FormDescription | undefined,
  uploads: UploadSource,
): Record<string, unknown> {
  const { fields } = rolesOf(form);
  const sent = new Map<string, Item[]>();
  for (const [name, value] of answer.values) {
    if (value === null || value === false) continue;
    append(sent, name, typeof value === 'string' ? value : reviveUpload(value, uploads));
  }

  const input = Object.create(null) as Record<string, unknown>;
  for (const [name, controls] of fields) {
    const value = shape(controls, sent.get(name) ?? []);
    if (value !== undefined) input[name] = value;
  }
  // A schema that passes unknown keys on might assign `__proto__` to an ordinary object.
  const leftOut = new Set([...namesOfPressedButton(answer), '__proto__']);
  for (const [name, items] of sent) {
    if (!fields.has(name) && !leftOut.has(name)) input[name] = oneOrMany(items);
  }
  return input;
}

function shape(controls: Control[], items: Item[]): unknown {
  if (isSwitch(controls)) return items.length > 0;
  return takesSeveral(controls) ? items : oneOrMany(items);
}

/** A lone checkbox with a value of its own may be a generated list that happens to have one item, so it is not one. */
function isSwitch([first, second]: Control[]): boolean {
  return !second && first?.type === 'checkbox' && (first.value ?? 'on') === 'on';
}

function takesSeveral(controls: Control[]): boolean {
  if (controls.every(({ type }) => type === 'radio')) return false;
  // An email control with `multiple` sends one string.
  return (
    controls.length > 1 || controls.some(({ type, multiple }) => type === 'checkbox' || (multiple && type !== 'email'))
  );
}

function oneOrMany(items: Item[]): Item | Item[] | undefined {
  return items.length > 1 ? items : items[0];
}

function namesOfPressedButton({ submit, click }: Answer): string[] {
  if (!submit) return [];
  return click ? [coordinateName(submit, 'x'), coordinateName(submit, 'y')] : [submit];
}
