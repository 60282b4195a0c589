import type { Control, FormDescription } from './description.js';

/** What a name in a submission says about a button: that it was pressed, or one coordinate of the click. */
export interface ButtonSignal {
  button: Control;
  axis?: 'x' | 'y';
  /** Every button that is sent under this name has `formnovalidate`. */
  skips: boolean;
}

/** What each name that a form can send stands for. */
export interface Roles {
  /** The controls other than buttons, by name. */
  fields: Map<string, Control[]>;
  /** By the name in the submission. */
  buttons: Map<string, ButtonSignal>;
}

/** A field of this name takes the kept uploads off the file control that its value names. */
export const removalField = 'jwig-remove';

export function rolesOf(form: FormDescription | undefined): Roles {
  const roles: Roles = { fields: new Map(), buttons: new Map() };
  for (const control of form?.controls ?? []) {
    const sentAs = control.sentAs ?? control.name;
    if (control.type === 'image') {
      for (const axis of ['x', 'y'] as const) addSignal(roles, coordinateName(sentAs, axis), control, axis);
    } else if (control.type === 'submit' || control.type === 'anchor') {
      if (sentAs) addSignal(roles, sentAs, control);
    } else if (control.name && control.name !== removalField) {
      append(roles.fields, control.name, control);
    }
  }
  return roles;
}

export function coordinateName(button: string, axis: 'x' | 'y'): string {
  return button ? `${button}.${axis}` : axis;
}

export function append<T>(groups: Map<string, T[]>, name: string, item: T): void {
  const group = groups.get(name);
  if (group) group.push(item);
  else groups.set(name, [item]);
}

function addSignal({ buttons }: Roles, name: string, button: Control, axis?: 'x' | 'y'): void {
  const skips = button.formnovalidate === true;
  const earlier = buttons.get(name);
  if (earlier) earlier.skips &&= skips;
  else buttons.set(name, { button, axis, skips });
}
