import type * as t from '@babel/types';
import type { Doctype } from '../../lib/validity/rules.js';
import type { Guard, Unknown } from './guards.js';

/** All that an expression may be. Atoms are interned, so they are compared by identity. */
export type Value = readonly Atom[] & {
  /** For each atom, what must hold if the value is that one. */
  readonly guards?: readonly Guard[];
  /** Values with the same identity are equal in any one run. */
  readonly identity?: Unknown;
};

export type Atom =
  Constant | Text | Marker | Reference | Native | Accessor | Opaque | Flow | Pending | Answer | Probe | Content;

export type Primitive = string | number | boolean | null | undefined;

export interface Constant {
  readonly kind: 'constant';
  readonly value: Primitive;
}

/** The strings that match a pattern with the wildcards of strings.ts. */
export interface Text {
  readonly kind: 'text';
  readonly pattern: string;
}

/** Any number; or, in an object's cell only, the sign that a property may not exist. */
interface Marker {
  readonly kind: 'number' | 'absent';
  /** Of a length: whether it is zero. */
  readonly isZero?: boolean;
}

/** The objects made at one place in one context. What they hold is in the store, at `address`. */
export interface Reference {
  readonly kind: 'object';
  readonly address: number;
  readonly shape: 'plain' | 'array' | 'set' | 'map' | 'function';
  prototype: Value;
  /** It stands for an iterator, which walking uses up. */
  isIterator?: boolean;
  /** Of a function or class. */
  readonly code?: { readonly node: t.Function | t.Class; readonly scope: Environment };
}

/** A variable's address, or a way to read a name that is not a variable here, such as an import. */
export type Binding = number | ((at: t.Node) => Value);

/** The names that a function can see. */
export interface Environment {
  find(name: string): Binding | undefined;
}

/** A function or object of JavaScript or jwig that has a model here. */
export interface Native {
  readonly kind: 'native';
  readonly name: string;
  /** What these two are given is the machine's business: see machine/natives.ts. */
  readonly call?: (call: never) => Value;
  readonly member?: (name: string, access: never) => Value | undefined;
  /** The names of its members, if it is a module's namespace. */
  readonly keys?: () => string[];
  /** What it keeps alive. */
  held?: Value;
}

export interface Accessor {
  readonly kind: 'accessor';
  readonly role: 'get' | 'set';
  readonly method: Reference;
}

/** A source of values whose code is not read. */
export interface Origin {
  readonly name: string;
  /**
   * `data` holds no Xml, `foreign` may. `unreached` stands for the arguments of a function that nothing calls, about
   * which there is nothing to prove.
   */
  trust: 'data' | 'foreign' | 'unreached';
  readonly atoms: Map<unknown, Opaque>;
  /** It is a module of Node's or a package. */
  isModule?: boolean;
  /** Its values are stored copies, such as a step's results, so calling their methods does no I/O. */
  readonly isStored?: boolean;
  /** It is one call of a package whose callbacks gave templates. A package makes none, so its result holds these. */
  readonly passesOn?: { value: Value; count: 'one' | 'many' };
}

export interface Opaque {
  readonly kind: 'opaque';
  readonly origin: Origin;
  /** The first few properties that led here from the origin, such as `.promises.readFile`. */
  readonly path: string;
  /** What an annotation says that it is. */
  readonly type?: t.Node;
  /** The call that gave it, as long as nothing has waited for it. */
  readonly call?: { readonly callee: Opaque; readonly site: t.CallExpression };
}

/** A generator or a session operation: called, but not run until something delegates to it. */
export interface Flow {
  readonly kind: 'flow';
  readonly site: t.Node;
  readonly run: (flow: Flow) => Value;
  self: Value;
  args: readonly Segment[];
  /** It may be run in a later round than the one that made it. */
  hasOutlived?: boolean;
  /** Of a generator: an iterator of one item, which is walked along with it. */
  unspent?: Reference;
}

/** A promise. The code behind it is read as if it ran to its end at once. */
export interface Pending {
  readonly kind: 'promise';
  value: Value;
}

/** The `Fields` of a show, with what the branches taken so far say about the button that was pressed. */
export interface Answer {
  readonly kind: 'answer';
  readonly show: Show;
  readonly pressed?: string;
  readonly notPressed: readonly string[];
  readonly skipped?: boolean;
  /** It is `fields.unchecked`. */
  readonly unchecked?: boolean;
  /** It has outlived the round in which its page was shown. */
  readonly isEarlier?: boolean;
}

/** The result of `receive('submit')` or `skipped`. Testing it tells us more about the `Fields` in `variable`. */
export interface Probe {
  readonly kind: 'probe';
  readonly of: 'submit' | 'skipped';
  readonly show: Show;
  readonly variable: number;
}

/**
 * A stretch of a list. Keeping stretches apart is what lets a list of known items be walked one by one, and a
 * heading pushed before a loop stay first and single.
 */
export interface Segment {
  /** Rises along the list. Segments with the same order are joined where paths meet. */
  readonly order: number;
  readonly value: Value;
  readonly count: 'one' | 'optional' | 'many';
  /** What must hold if it has an item, and if it has none. */
  readonly present?: Guard;
  readonly absent?: Guard;
}

export type List = readonly Segment[];

/**
 * A node of the summary graph. There is one for each place in the source and each context that reaches it, and its
 * edges only grow. An Xml value is a set of these; one built in a loop or by recursion lies on a cycle.
 */
export type Content = Template | Plug | Sequence | CodeGap;

export type TemplateSource =
  { readonly literal: t.TemplateLiteral } | { readonly text: string } | { readonly path: string };

export interface Template {
  readonly kind: 'template';
  readonly site: t.Node;
  readonly source: TemplateSource;
  /** What each `${…}` may be. */
  readonly holes: Value[];
}

export interface Plug {
  readonly kind: 'plug';
  readonly site: t.Node;
  readonly gap: string;
  target: Value;
  value: Value;
}

/** An iterable, as it was when it was plugged. */
export interface Sequence {
  readonly kind: 'sequence';
  items: List;
}

export interface CodeGap {
  readonly kind: 'code';
  readonly site: t.Node;
  functions: Value;
}

/** A place where a document goes to the browser. */
export interface Show {
  readonly site: t.Node;
  /** The thread waits for this page's answer. */
  readonly waits: boolean;
  readonly doctypes: Set<Doctype>;
  /** The thread gave out `continueUrl()` for it, so it can be answered without a form. */
  linked: boolean;
  /** What may be sent, views apart. */
  document: Value;
  /** It may be a view, whose markup and fields are not known. */
  mayBeView: boolean;
  /** The templates in the models of its views. */
  fragments: Value;
  powerforms: Value;
  readonly gapResults: Map<CodeGap, Value>;
  /** The unknowns made since this time may be others for an earlier answer than they were for its page. */
  outlivedSince?: number;
  /** Interns what is known about its answer. */
  readonly atoms: Map<string, Answer | Probe>;
}
