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

/** In a view, on a file control: the names of its kept uploads as JSON, for the browser script. */
export const keptAttribute = 'data-jwig-kept';

/** A field of this name says which row of a script's has been put back into the page. */
export const restoredField = 'jwig-restored';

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

export function append<Name, T>(groups: Map<Name, T[]>, name: Name, item: T): void {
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
