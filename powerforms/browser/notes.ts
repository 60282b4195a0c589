import { sentences } from '../../lib/forms/sentences.js';
import { slipMessages } from '../../lib/forms/slips.js';
import type { Status } from '../automata/automaton.js';
import { worst, type Finding } from '../language/evaluate.js';
import type { PageProgram } from '../language/program.js';
import { partId } from '../markup.js';
import { ensure, placeNote, setToken, showImage, type Control } from './dom.js';
import { isTyped } from './fields.js';

export function errorsOf(findings: Finding[], { texts }: PageProgram): string {
  const failed = findings.filter(({ status }) => status !== 'green');
  const hints = failed.flatMap(({ slips = [] }) => slips.map((slip) => texts[slip] ?? slipMessages[slip]));
  return sentences([...failed.map(({ message }) => message), ...hints]);
}

export function write(note: HTMLElement, kind: string, text: string): void {
  note.className = text ? `jwig-message jwig-${kind}` : 'jwig-message';
  note.setAttribute('aria-live', 'polite');
  // Writing the same text again would have it read out again.
  if (note.textContent !== text) note.textContent = text;
}

/** On a message that is not the server's, so that a copy of the page can tell them apart. */
const ownMark = 'data-jwig-own';

/** The message and the indicator of one field. */
export class FieldNotes {
  /** Errors show from the first refusal on. */
  refused: boolean;
  /** What the server said, which may be more than this script can judge. It stands until the field is edited. */
  serverMessage: string;
  readonly #program: PageProgram;
  readonly #id: (part: string) => string;

  constructor(program: PageProgram, formIndex: number, name: string) {
    this.#program = program;
    this.#id = (part) => partId(part, formIndex, name);
    const note = document.getElementById(this.#id('message'));
    this.serverMessage = note && !note.hasAttribute(ownMark) ? note.textContent : '';
    this.refused = this.serverMessage !== '' || !!note?.matches('.jwig-error');
  }

  show(controls: Control[], findings: Finding[]): void {
    const active = findings.filter(({ demand }) => demand);
    const status = active.length > 0 ? worst(active.map((finding) => finding.status)) : undefined;
    const typed = controls.findLast(isTyped);
    const error = this.serverMessage || (this.refused ? errorsOf(findings, this.#program) : '');
    const warning =
      typed?.value && active.find(({ rule, status }) => status === 'yellow' && rule.warning)?.rule.warning;
    const help =
      controls.includes(document.activeElement as Control) && findings.find(({ rule }) => rule.help)?.rule.help;

    const note = ensure(this.#id('message'), 'span', (element) => placeNote(controls, element));
    note.toggleAttribute(ownMark, !this.serverMessage);
    if (error) write(note, 'error', error);
    else if (warning) write(note, 'warning', warning);
    else write(note, 'help', help || '');

    for (const control of controls) {
      setToken(control, 'aria-describedby', note.id, true);
      setToken(control, 'class', 'jwig-invalid', error !== '');
      setToken(control, 'aria-invalid', 'true', error !== '' || (status === 'red' && !!typed?.value));
    }
    if (typed && findings.length > 0) this.#indicate(typed, error && status === 'green' ? 'red' : status);
  }

  #indicate(control: Control, status: Status | undefined): void {
    const { status: look, texts } = this.#program;
    if (look.type === 'none') return;
    const indicator = ensure(this.#id('status'), 'span', (element) => control.after(element));
    const image = look[status ?? 'na'];
    indicator.className = `jwig-status jwig-${status ?? 'na'}${image ? ' jwig-image' : ''}`;
    indicator.title = status ? texts[status] : '';
    // It describes the control, and must not become part of a label around it.
    indicator.setAttribute('aria-hidden', 'true');
    setToken(control, 'aria-describedby', indicator.id, true);
    showImage(indicator, image);
  }
}
