import type { ElementNode } from '../../lib/xml/tree.js';
import type { Regexp } from '../automata/regexp.js';

/** `R` is how a regexp is held: as a tree in a document, and as the number of its automaton in a program. */
export type Expression<R> =
  | { kind: 'match' | 'matchall'; field: string; regexp: R }
  | { kind: 'is'; field: string; value: string }
  | { kind: 'same'; fields: string[] }
  | { kind: 'increasing'; numeric: boolean; operands: Operand[] }
  | { kind: 'count'; field: string; min: number; max?: number }
  | { kind: 'and' | 'or' | 'not'; parts: Expression<R>[] };

export type Operand = { field: string } | { value: string };

/** What a body comes to once its conditions are decided. `isEmpty` marks `<empty/>`, which to a text means "does not apply". */
export type Demand<R> = { kind: 'regexp'; regexp: R; isEmpty?: true } | Expression<R>;

/** `Extra` is what a program adds to each demand. */
export type Body<R, Extra = unknown> =
  | { kind: 'ignore' }
  | { kind: 'if'; condition: Expression<R>; then: Body<R, Extra>; else: Body<R, Extra> }
  | (Demand<R> & Extra);

export interface ConstraintDeclaration {
  node: ElementNode;
  form?: string;
  field?: string;
  id?: string;
  help?: string;
  warning?: string;
  error?: string;
  body: Body<Regexp>;
  /** The fields that its body names. */
  reads: string[];
}

export interface InitDeclaration {
  node: ElementNode;
  form?: string;
  field: string;
  value: string;
}

export interface Autocomplete {
  image?: string;
  na?: string;
}

export type StatusLook = Partial<Record<'type' | 'red' | 'yellow' | 'green' | 'na', string>>;

/** The children of one `powerforms` element, in document order. */
export type Declaration =
  | ({ kind: 'constraint' } & ConstraintDeclaration)
  | ({ kind: 'init' } & InitDeclaration)
  | { kind: 'regexp'; node: ElementNode; id: string; regexp: Regexp }
  | { kind: 'status'; node: ElementNode; look: StatusLook }
  | { kind: 'autocomplete'; node: ElementNode; constraint: string; look: Autocomplete }
  | { kind: 'include'; node: ElementNode; url: string };
