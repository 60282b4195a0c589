import type { Automaton } from '../automata/automaton.js';
import { unpack } from '../automata/unpack.js';
import { programId, type PageProgram } from '../language/program.js';
import { formIndexOf } from '../markup.js';
import { all } from './dom.js';
import { LiveForm } from './live-form.js';

/**
 * On the element that carries a program: the page that it came with. One in the head outlasts its page, and serves
 * again if Turbo brings back a copy. Morphing reuses the element for the next page, but takes the mark off.
 */
export const pageMark = 'data-jwig-page';

interface Reading {
  program: PageProgram;
  automata: Automaton[];
  forms: WeakMap<Element, LiveForm>;
}

const readings = new WeakMap<Element, Reading>();

/** The forms that are in the document now, and have rules. */
export const liveForms = new Map<unknown, LiveForm>();

export function bindForms(): void {
  const forms = all(document, 'form').filter((form) => formIndexOf(actionOf(form)) !== undefined);
  const carriers = all(document, `script#${programId}`);
  for (const carrier of carriers) {
    // A swap brings it inside its form, since the document may hold fragments of other dialogues.
    const home = carrier.closest('form') ?? forms[0];
    if (!home || carrier.hasAttribute(pageMark)) continue;
    carrier.setAttribute(pageMark, pageOf(home));
    readings.delete(carrier);
  }

  liveForms.clear();
  for (const form of forms) {
    const carrier = carriers.findLast((each) => each.getAttribute(pageMark) === pageOf(form));
    if (carrier) bind(form, readingOf(carrier));
  }
}

function bind(form: Element, { program, automata, forms }: Reading): void {
  const index = formIndexOf(actionOf(form))!;
  if (!program.forms[index]?.length) return;
  const known = forms.get(form);
  const live = known ?? new LiveForm(form, index, program, automata);
  forms.set(form, live);
  liveForms.set(form, live);
  if (!known) live.refresh();
}

function readingOf(carrier: Element): Reading {
  if (!readings.has(carrier)) {
    const program = JSON.parse(carrier.textContent) as PageProgram;
    readings.set(carrier, { program, automata: program.automata.map(unpack), forms: new WeakMap() });
  }
  return readings.get(carrier)!;
}

/** What the actions of one page's forms have in common. */
function pageOf(form: Element): string {
  return actionOf(form).replace(/(-\d+)?([?#].*)?$/, '');
}

/** A control's name hides the form's method of that name. */
function actionOf(form: Element): string {
  return Element.prototype.getAttribute.call(form, 'action') ?? '';
}
