import type { Phrase } from '../../lib/forms/messages.js';
import type { Slip } from '../../lib/forms/slips.js';
import type { PackedAutomaton } from '../automata/unpack.js';
import type { Autocomplete, Body, Demand, StatusLook } from './syntax.js';

interface Explained {
  /** Says what is wanted, for a constraint that has no message of its own. */
  message: string;
  /** What that was made from. A page does not carry it. */
  phrases?: Phrase[];
}

export type ExplainedDemand = Demand<number> & Explained;

export interface Rule {
  field?: string;
  body: Body<number, Explained>;
  help?: string;
  warning?: string;
  error?: string;
  autocomplete?: Autocomplete;
}

/** What a page carries, as JSON, for the browser script. Stored pages hold it, so its shape must stay readable. */
export interface PageProgram {
  /** The rules of each form that continues the session. */
  forms: Rule[][];
  automata: PackedAutomaton[];
  status: StatusLook;
  texts: Texts;
  /** For each form, the author's names of the buttons that were renamed, by their names in the page. */
  buttons: [sentAs: string, name: string][][];
}

/** The script has the default words for each slip, so a page carries only others. */
export type Texts = Record<'choose' | 'green' | 'yellow' | 'red' | 'complete', string> & Partial<Record<Slip, string>>;

export const programId = 'jwig-powerforms';
