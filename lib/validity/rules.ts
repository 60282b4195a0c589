export type Doctype = 'xhtml1' | 'html5';

/**
 * What makes a page valid after post-processing, in a form that can be asked one child and one attribute at a time.
 * validate.ts walks a tree with it, and the analyser a summary graph. Every fault is a sentence with no full stop, which
 * names the element and holds no attribute value or text.
 */
export interface Rules {
  /** For messages: "XHTML 1.0 Transitional" or "HTML5". */
  readonly title: string;
  /** The parent of the root. Its content is one `html`. */
  readonly document: Context;
  /**
   * The few attributes whose presence or value `enter` reads for this element, such as `type` on `input`. Where one may be
   * absent or has several values, enter once for each combination.
   */
  decidingAttributes(element: string): readonly string[];
  /** The rules for one element where it stands. Equal rules are the same object. */
  enter(parent: Context, element: string, attribute: AttributeLookup): ElementRules;
}

/**
 * An attribute's value, or undefined when it is absent. For a string that is not known, give any: where the value decides
 * something, the attribute's own rule does not have `acceptsAnyString`.
 */
export type AttributeLookup = (name: string) => string | undefined;

/** All that an element's ancestors mean for it. Interned and finite in number, so a walk of a cyclic graph ends. */
export interface Context {
  readonly id: number;
  /** The child sequences allowed here, with transparent content already resolved. */
  readonly content: ContentModel;
}

export interface ElementRules {
  readonly id: number;
  /** False when the doctype has no such element. `faults` says so; do not step the parent's content model over it. */
  readonly known: boolean;
  /** What is wrong with it whatever its siblings are: it is unknown, an ancestor bans it, or it lacks an ancestor. */
  readonly faults: readonly string[];
  /** To pass to `enter` for its children, whose sequence `inside.content` judges. */
  readonly inside: Context;
  /** The attributes it must have. */
  readonly required: readonly Requirement[];
  /** The rule for an attribute, or the fault if it is not allowed here. */
  attribute(name: string): AttributeRule | string;
}

export interface Requirement {
  /** At least one of these must be present. */
  readonly anyOf: readonly string[];
  readonly fault: string;
}

export interface AttributeRule {
  /** A valid value in plain words, to follow "must be": "a whole number", "one of get, post". */
  readonly expected: string;
  accepts(value: string): boolean;
  /** Every string passes, so a value that is not known is safe. */
  readonly acceptsAnyString: boolean;
  /** An `id` is unique in its page. An `idref` names one, and `idrefs` several, with spaces between. */
  readonly role?: 'id' | 'idref' | 'idrefs';
}

/**
 * A deterministic automaton over children. A symbol is an element's name as written, or TEXT for text that is not blank.
 * Blank text and comments are not stepped over. Stepping over TEXT twice is the same as once, so text may come in pieces.
 * States are small integers from 0.
 */
export interface ContentModel {
  readonly start: number;
  /** The state after this child, or undefined if it may not come now. */
  step(state: number, symbol: string): number | undefined;
  /** Whether the element may end in this state. */
  canEnd(state: number): boolean;
  /** What may come in this state, to follow "expected": "<head>", "<li> or the end", "text or inline elements". */
  expected(state: number): string;
}
