import { removalField } from '../../lib/forms/roles.js';
import type { Automaton } from '../automata/automaton.js';
import { Evaluation, type Field, type Finding } from '../language/evaluate.js';
import type { PageProgram } from '../language/program.js';
import { partId } from '../markup.js';
import { automatonOf, completeTyping, showCompleteButton } from './autocomplete.js';
import { all, controlsByName, ensure, type Control } from './dom.js';
import { filterChoices, isEnabled, isTyped, keptFor, readField } from './fields.js';
import { errorsOf, FieldNotes, write } from './notes.js';

/** One form and its rules. Controls are looked up afresh each time, since other scripts may add and remove them. */
export class LiveForm {
  readonly #form: Element;
  readonly #index: number;
  readonly #program: PageProgram;
  readonly #automata: Automaton[];
  readonly #notes = new Map<string, FieldNotes>();
  #controls = new Map<string, Control[]>();
  #findings: Finding[] = [];
  /** The button of the last refused submission, whose messages stay until they are dealt with. */
  #refusedButton: string | undefined;

  constructor(form: Element, index: number, program: PageProgram, automata: Automaton[]) {
    this.#form = form;
    this.#index = index;
    this.#program = program;
    this.#automata = automata;
    // A copy of a page may show a refusal, which must still go once it is dealt with.
    if (document.getElementById(partId('message', index, ''))) this.#refusedButton = '';
  }

  refresh(): void {
    this.#filter('');
    this.#show();
  }

  edited(control: Control, event: InputEvent): void {
    const notes = this.#notes.get(control.name);
    if (notes) notes.serverMessage = '';
    this.#filter('');
    for (const finding of this.#findingsOf(control.name)) {
      const { autocomplete } = finding.rule;
      const automaton = autocomplete && !autocomplete.image && automatonOf(finding, this.#automata);
      if (automaton && isTyped(control)) completeTyping(control, automaton, event);
    }
    this.refresh();
  }

  /** Judges a submission by the button with this name in the page. A refusal is shown, and takes the focus. */
  accepts(sentAs: string): boolean {
    const button = new Map(this.#program.buttons[this.#index]).get(sentAs) ?? sentAs;
    this.#filter(button);
    const failing = new Set(this.#findings.filter(({ status }) => status !== 'green').map(({ rule }) => rule.field));
    if (failing.size === 0) return true;

    this.#refusedButton = button;
    for (const notes of this.#notes.values()) notes.refused = true;
    for (const summary of all(document, '.jwig-summary')) summary.remove();
    this.refresh();
    const candidates = [...this.#controls].flatMap(([name, controls]) => (failing.has(name) ? controls : []));
    for (const element of [...candidates, this.#formNote()]) {
      element.focus();
      if (document.activeElement === element) break;
    }
    return false;
  }

  #filter(button: string): void {
    this.#controls = controlsByName(this.#form);
    const evaluation = this.#evaluate(button);
    for (const [name, controls] of this.#controls) filterChoices(name, controls.filter(isEnabled), evaluation);
    this.#findings = evaluation.findings;
  }

  #evaluate(button: string): Evaluation {
    const fields = new Map<string, Field>();
    const removals = this.#controls.get(removalField) ?? [];
    for (const [name, controls] of this.#controls) {
      const enabled = controls.filter(isEnabled);
      const note = document.getElementById(partId('attached', this.#index, name));
      if (enabled.length > 0) fields.set(name, readField(enabled, keptFor(enabled, note, removals)));
    }
    fields.set('submit', { texts: [button], offered: [], chosen: [], single: false });
    return new Evaluation(this.#program.forms[this.#index]!, this.#automata, fields, this.#program.texts);
  }

  #show(): void {
    if (this.#refusedButton) this.#findings = this.#evaluate(this.#refusedButton).findings;
    const placed = new Set<string | undefined>();
    for (const [name, group] of this.#controls) {
      const controls = group.filter(({ type }) => type !== 'hidden');
      const findings = this.#findingsOf(name);
      const hasNote = findings.length > 0 || document.getElementById(partId('message', this.#index, name));
      if (controls.length === 0 || !hasNote) continue;
      placed.add(name);
      const notes = this.#notes.get(name) ?? new FieldNotes(this.#program, this.#index, name);
      this.#notes.set(name, notes);
      notes.show(controls, findings);

      const typed = controls.find(isTyped);
      const byClick = findings.find(({ rule }) => rule.autocomplete?.image);
      if (!typed || !byClick) continue;
      const id = partId('complete', this.#index, name);
      showCompleteButton(id, typed, automatonOf(byClick, this.#automata), byClick, this.#program.texts.complete);
    }
    if (this.#refusedButton === undefined) return;
    write(
      this.#formNote(),
      'error',
      errorsOf(
        this.#findings.filter(({ rule }) => !placed.has(rule.field)),
        this.#program,
      ),
    );
  }

  /** For what concerns the whole form, or a field that cannot be seen. */
  #formNote(): HTMLElement {
    return ensure(partId('message', this.#index, ''), 'div', (note) => {
      note.tabIndex = -1;
      // A control's name hides the form's method of that name.
      Element.prototype.prepend.call(this.#form, note);
    });
  }

  #findingsOf(name: string): Finding[] {
    return this.#findings.filter(({ rule }) => rule.field === name);
  }
}
