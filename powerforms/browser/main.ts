import { formIndexOf } from '../markup.js';
import { programId, type PageProgram } from '../language/program.js';
import { unpack } from '../automata/unpack.js';
import type { Control } from './dom.js';
import { unbarAll } from './fields.js';
import { LiveForm } from './live-form.js';

const program = JSON.parse(document.getElementById(programId)!.textContent) as PageProgram;
const automata = program.automata.map(unpack);
const forms = new Map<unknown, LiveForm>();
for (const form of document.querySelectorAll('form')) {
  const index = formIndexOf(form.getAttribute('action') ?? '');
  if (index !== undefined && program.forms[index]?.length)
    forms.set(form, new LiveForm(form, index, program, automata));
}

// A message that came or went between the press and the release would move the button from under the pointer.
let isPressing = false;

function refresh(): void {
  if (!isPressing) for (const form of forms.values()) form.refresh();
}

function listen(types: string[], listener: (event: Event) => void): void {
  for (const type of types) window.addEventListener(type, listener, true);
}

listen(['mousedown'], () => (isPressing = true));
listen(['mouseup', 'dragend', 'keydown', 'input'], () => (isPressing = false));
listen(['mouseup', 'focusin', 'focusout', 'change', 'reset', 'pageshow'], () => setTimeout(refresh));
// Firefox remembers across a reload which controls were disabled, and they would then pass for the author's.
listen(['pagehide'], unbarAll);

listen(['input'], (event) => {
  const control = event.target as Control;
  forms.get(control.form)?.edited(control, event as InputEvent);
});

listen(['submit'], (event) => {
  const button = (event as SubmitEvent).submitter as HTMLButtonElement | null;
  if (button?.formNoValidate || forms.get(event.target)?.accepts(button?.name ?? '') !== false) return;
  event.preventDefault();
  // As with the browser's own refusals, the page's handlers do not hear of it, and so do not lock the form.
  event.stopPropagation();
});

refresh();
