import { bindForms, liveForms, pageMark } from './binding.js';
import type { Control } from './dom.js';
import { unbarAll } from './fields.js';

// A message that came or went between the press and the release would move the button from under the pointer.
let isPressing = false;

function refresh(): void {
  if (!isPressing) for (const form of liveForms.values()) form.refresh();
}

function listen(types: string[], listener: (event: Event) => void): void {
  for (const type of types) window.addEventListener(type, listener, true);
}

function start(): void {
  listen(['mousedown'], () => (isPressing = true));
  listen(['mouseup', 'dragend', 'keydown', 'input'], () => (isPressing = false));
  listen(['mouseup', 'focusin', 'focusout', 'change', 'reset', 'pageshow'], () => setTimeout(refresh));
  // Just after a swap, htmx resets the attributes of each element whose id was on the page before.
  listen(['htmx:after:settle', 'htmx:afterSettle'], refresh);
  // Firefox remembers across a reload which controls were disabled, and they would then pass for the author's.
  listen(['pagehide'], unbarAll);

  listen(['input'], (event) => {
    const control = event.target as Control;
    liveForms.get(control.form)?.edited(control, event as InputEvent);
  });

  listen(['submit'], (event) => {
    const button = (event as SubmitEvent).submitter as HTMLButtonElement | null;
    if (button?.formNoValidate || liveForms.get(event.target)?.accepts(button?.name ?? '') !== false) return;
    event.preventDefault();
    // As with the browser's own refusals, the page's handlers do not hear of it, and so do not lock the form.
    event.stopPropagation();
  });

  new MutationObserver(bindForms).observe(document, {
    childList: true,
    subtree: true,
    attributeFilter: ['action', pageMark],
  });
  bindForms();
}

// Turbo and htmx run this script again with each page that they swap in. Its first run serves them all.
const started = Symbol.for('jwig.powerforms');
if (!(started in window)) {
  Object.assign(window, { [started]: true });
  start();
}
