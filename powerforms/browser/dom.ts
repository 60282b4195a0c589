import { isBoxType, isButtonType, withToken } from '../markup.js';

export type Control = HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement;

export function all<Found extends Element>(root: ParentNode, selector: string): Found[] {
  return [...root.querySelectorAll<Found>(selector)];
}

/** The named controls of a form, buttons aside. Not from `form.elements`, which a control of that name would hide. */
export function controlsByName(form: Element): Map<string, Control[]> {
  const groups = new Map<string, Control[]>();
  for (const control of all<Control>(document, 'input,select,textarea')) {
    if (control.form !== form || !control.name || isButtonType(control.type)) continue;
    if (!groups.get(control.name)?.push(control)) groups.set(control.name, [control]);
  }
  return groups;
}

/** Finds an element that the server or this script has added, or else makes it. */
export function ensure(id: string, tag: string, place: (element: HTMLElement) => void): HTMLElement {
  let element = document.getElementById(id);
  if (!element) {
    element = document.createElement(tag);
    element.id = id;
    place(element);
  }
  return element;
}

/** A note goes before a group of boxes, whose captions may be loose text, and after any other control. */
export function placeNote(controls: Control[], note: Element): void {
  const first = controls[0]!;
  const last = controls.at(-1)!;
  if (isBoxType(first.type)) withLabel(first, first.previousElementSibling).before(note);
  else withLabel(last, last.nextElementSibling).after(note);
}

function withLabel(control: Element, neighbour: Element | null): Element {
  return control.closest('label') ?? (neighbour?.getAttribute('for') === control.id ? neighbour : control);
}

export function setToken(element: Element, attribute: string, token: string, present: boolean): void {
  const list = withToken(element.getAttribute(attribute) ?? '', token, present);
  if (list) element.setAttribute(attribute, list);
  else element.removeAttribute(attribute);
}

export function showImage(holder: HTMLElement, url: string | undefined): void {
  if (holder.querySelector('img')?.getAttribute('src') === url) return;
  holder.replaceChildren(url ? Object.assign(new Image(), { src: url, alt: '' }) : '');
}
