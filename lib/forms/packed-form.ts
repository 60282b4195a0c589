import type { Control, FormDescription } from './description.js';

/** Its type, a space and its name, and then what else it has. No type holds a space. */
type PackedControl = string | [typeAndName: string, rest: Partial<Control>];

/** A description as every waiting thread stores it. A form that has nothing but controls is just their list. */
export type PackedForm =
  PackedControl[] | (Omit<FormDescription, 'controls'> & { controls: (PackedControl | Control)[] });

export function packForm(form: FormDescription): PackedForm {
  const controls = form.controls.map(packControl);
  return Object.keys(form).length === 1 ? controls : { ...form, controls };
}

export function unpackForm(form: PackedForm): FormDescription {
  return Array.isArray(form)
    ? { controls: form.map(unpackControl) }
    : { ...form, controls: form.controls.map(unpackControl) };
}

function packControl(control: Control): PackedControl {
  const typeAndName = `${control.type} ${control.name}`;
  return Object.keys(control).length === 2
    ? typeAndName
    : [typeAndName, { ...control, type: undefined, name: undefined }];
}

function unpackControl(control: PackedControl | Control): Control {
  if (Array.isArray(control)) return Object.assign(unpackControl(control[0]), control[1]);
  if (typeof control !== 'string') return control;
  const space = control.indexOf(' ');
  return { type: control.slice(0, space), name: control.slice(space + 1) };
}
