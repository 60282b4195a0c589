import { continuesSession } from '../../lib/page/controls.js';
import { needsOf } from '../../lib/page/post-processing.js';
import { allowingAttributes } from '../../lib/validity/allowed-attributes.js';
import { TEXT } from '../../lib/validity/content-model.js';
import type { Context, ElementRules, Rules } from '../../lib/validity/rules.js';
import { ALWAYS } from '../domain/guards.js';
import { display, isExact, samples } from '../domain/strings.js';
import { remember } from '../domain/values.js';
import { rangeOf, type Findings } from '../findings.js';
import { describePlace, placeOf, type Place } from '../source/source-file.js';
import type { Possibilities } from './attributes.js';
import { inSomeCase, type Case } from './cases.js';
import { Fold, leavesOf } from './fold.js';
import type { Element, Leaf, Part, Route, Words } from './grammar.js';
import { IdCheck } from './ids.js';
import type { Page } from './page.js';

/** A child that the content model refused. */
interface Misfit {
  readonly leaf: Element | Words;
  readonly expected: string;
}

/** What tells a fault from others of the same element, and the places besides the element that may be its cause. */
interface Blame {
  readonly subject?: string;
  readonly places?: readonly Place[];
}

/** Checks every page that a show may send against the rules that `validateXhtml` uses. */
export class ValidityCheck {
  private readonly entered = new Map<Element, Map<Context, ElementRules[]>>();
  private readonly pending: [Element, ElementRules][] = [];
  private readonly ids: IdCheck;
  private readonly rules: Rules;

  constructor(
    private readonly page: Page,
    rules: Rules,
    private readonly findings: Pick<Findings, 'reportOnce'>,
  ) {
    this.rules = allowingAttributes(rules, page.grammar.surroundings.allowAttributes);
    this.ids = new IdCheck(page, (element, fault) =>
      this.report(element, fault, { places: this.wayInto(undefined, element).slice(0, 1) }),
    );
  }

  checkPage(): void {
    this.checkContent(undefined, this.page.grammar.root, this.rules.document);
    this.checkEntered();
    this.ids.checkReferences();
  }

  /** Checks elements of a page whose other parts are not known, each as if it stood in its context. */
  checkElements(contexts: Iterable<[Element, Context]>): void {
    for (const [element, context] of contexts) this.enter(element, context);
    this.checkEntered();
  }

  private checkEntered(): void {
    for (const [element, rules] of this.pending) {
      for (const fault of rules.faults)
        this.report(element, fault, rules.known ? { places: this.wayInto(undefined, element).slice(0, 1) } : {});
      if (rules.known) this.checkAttributes(element, rules);
      this.checkContent(element, element.content, rules.inside);
    }
    this.ids.checkDuplicates();
  }

  private report(
    culprit: Element | Words | undefined,
    fault: string,
    { subject = fault, places = [] }: Blame = {},
  ): void {
    const shown = rangeOf(this.page.grammar.show.site);
    const own = culprit?.place() ?? shown;
    // A piece that is right in itself was put in the wrong place, most likely by the code that is nearest to the show.
    const distance = ({ file, line }: Place) => (file === shown.file ? Math.abs(line - shown.line) : Infinity);
    const at = places.reduce((nearest, place) => (distance(place) < distance(nearest) ? place : nearest), own);
    const { title } = this.rules;
    const page =
      at.file === shown.file && at.line === shown.line ? 'This page' : `The page at ${describePlace(shown, at.file)}`;
    const lines = [`${page} may be invalid${fault.includes(title) ? '' : ` ${title}`}: ${fault}.`];
    if (culprit) {
      const what = culprit.kind === 'element' ? `<${culprit.node.name}>` : 'the text';
      lines.push(`${what} is at ${describePlace(own, at.file)}`, ...describeRoute(culprit.route, at.file));
    }
    const cause = JSON.stringify([own, subject]);
    this.findings.reportOnce('validity', at, lines.join('\n  '), { cause, seenAt: shown });
  }

  /** The plugs that bring a piece into its parent, or else into the page. */
  private wayInto(parent: Element | undefined, { route }: Element | Words): Place[] {
    const places = [];
    for (let step = route; step && step !== parent?.route; step = step.outer) places.push(rangeOf(step.site));
    return parent ? places : [...places, rangeOf(this.page.grammar.show.site)];
  }

  /** The attributes as they are written out: a form gets its action, and a submit anchor becomes a link. */
  private finalAttributes(element: Element): Map<string, Possibilities> {
    const attributes = new Map(this.page.attributes(element));
    const { name } = element.node;
    const supply = (attribute: string, value: string) =>
      attributes.set(
        attribute,
        (attributes.get(attribute) ?? [undefined]).map((given) => given ?? value),
      );
    if (name === 'html') attributes.delete('xmlns');
    if (
      name === 'form' &&
      this.page.attribute(element, 'method').every((method) => continuesSession(undefined, method))
    )
      supply('action', '/');
    if (name === 'input' && attributes.get('type')?.join() === 'image') supply('name', 'image');
    if (name === 'a' && attributes.has('submit') && !attributes.has('href')) {
      attributes.delete('submit');
      attributes.delete('status');
      supply('href', '/');
    }
    return attributes;
  }

  private enter(element: Element, context: Context): ElementRules[] {
    const byContext = remember(this.entered, element, () => new Map<Context, ElementRules[]>());
    return remember(byContext, context, () => {
      const { name } = element.node;
      const variants = this.page.variants(element, this.rules.decidingAttributes(name));
      const isAnchor = name === 'a' && this.page.attributes(element).has('submit');
      const all = variants.map((variant) =>
        this.rules.enter(
          context,
          name,
          (attribute) => variant.get(attribute) ?? (isAnchor && attribute === 'href' ? '/' : undefined),
        ),
      );
      const distinct = [...new Set(all)];
      for (const rules of distinct) this.pending.push([element, rules]);
      return distinct;
    });
  }

  private checkAttributes(element: Element, rules: ElementRules): void {
    const attributes = this.finalAttributes(element);
    const deciding = this.rules.decidingAttributes(element.node.name);
    // With several variants, it is not known which of these values goes with these rules.
    const variesWith = (name: string) => deciding.includes(name) && attributes.get(name)!.length > 1;
    for (const [name, possibilities] of attributes) {
      const values = possibilities.filter((value) => value !== undefined);
      if (values.length === 0) continue;
      const rule = rules.attribute(name);
      if (typeof rule === 'string') {
        if (!variesWith(name) || this.isRefusedByAll(element, name)) this.report(element, rule);
        continue;
      }
      if (rule.role) this.ids.note(element, name, rule.role);
      const refused = rule.acceptsAnyString
        ? undefined
        : values.find((value) => !samples(value).every((sample) => rule.accepts(sample)));
      if (refused === undefined) continue;
      const value = isExact(refused)
        ? `"${refused}"`
        : display(refused) === '…'
          ? 'any text'
          : `"${display(refused)}" with any text for the dots`;
      this.report(
        element,
        `the attribute ${name} of <${element.node.name}> must be ${rule.expected}, but may be ${value}`,
        { subject: isExact(refused) ? name + refused : name },
      );
    }
    for (const { anyOf, fault } of rules.required) {
      const isThere = (name: string) => attributes.has(name) && !attributes.get(name)!.includes(undefined);
      if (!anyOf.some(isThere)) this.report(element, fault);
    }
  }

  private isRefusedByAll(element: Element, attribute: string): boolean {
    return [...this.entered.get(element)!.values()].some((variants) =>
      variants.every((rules) => typeof rules.attribute(attribute) === 'string'),
    );
  }

  /** Ours takes the place of a `meta` that declares the encoding. */
  private isReplaced(element: Element): boolean {
    if (element.node.name !== 'meta') return false;
    const attributes = this.page.attributes(element);
    return attributes.has('charset') || attributes.get('http-equiv')?.join().toLowerCase() === 'content-type';
  }

  /**
   * A state is the content model's, or from -1 down a misfit's number, doubled, plus 1 once the child has come that saves
   * the parent from removal. A misfit only counts on the paths where the parent stays.
   */
  private checkContent(parent: Element | undefined, content: Part, context: Context): void {
    const { page } = this;
    const model = context.content;
    const needs = parent ? needsOf(parent.node) : 0;
    const isWritten = (leaf: Leaf) => leaf.kind !== 'element' || (page.mayStay(leaf) && !this.isReplaced(leaf));
    for (const leaf of leavesOf(content)) if (leaf.kind === 'element' && isWritten(leaf)) this.enter(leaf, context);

    const misfits: Misfit[] = [];
    const advance = (leaf: Element | Words, state: number): number => {
      const next = state < 0 ? state : model.step(state, leaf.kind === 'words' ? TEXT : leaf.node.name);
      if (next !== undefined) return next;
      const known = misfits.findIndex((misfit) => misfit.leaf === leaf);
      return -1 - (known >= 0 ? known : misfits.push({ leaf, expected: model.expected(state) }) - 1);
    };
    const step = (leaf: Leaf, packed: number): number[] => {
      if (leaf.kind === 'unknown') return packed < 0 ? [packed] : [];
      if (!isWritten(leaf)) return [packed];
      const next = advance(leaf, packed >> 1) * 2;
      const saved = packed & 1 || !needs ? [1] : page.provides(leaf, needs);
      if (leaf.kind !== 'element' || !page.mayGo(leaf)) return saved.map((bit) => next + bit);
      return [packed, next + Math.max(...saved)];
    };
    const endsIn = (within?: Case) => new Fold(step, undefined, within).run(content, model.start * 2 + (needs ? 0 : 1));
    const canHappen = (packed: number) =>
      inSomeCase(
        ALWAYS,
        (within) => ((!parent || page.mayHold(parent, within)) && endsIn(within).includes(packed)) || undefined,
      );

    const where = parent ? `<${parent.node.name}>` : 'the page';
    for (const packed of endsIn()) {
      const [state, stays] = [packed >> 1, packed & 1];
      if (!stays && parent?.node.name !== 'select') continue;
      if (state >= 0) {
        const end = stays ? state : model.step(state, 'option');
        if ((end === undefined || !model.canEnd(end)) && canHappen(packed))
          this.report(parent, `${where} ends too early: expected ${model.expected(state)}`);
        continue;
      }
      if (!canHappen(packed)) continue;
      const { leaf, expected } = misfits[-1 - state]!;
      // An element that is wrong wherever it stands has been reported as that.
      if (leaf.kind === 'element' && this.enter(leaf, context).every((rules) => rules.faults.length > 0)) continue;
      const what = leaf.kind === 'words' ? 'text' : `<${leaf.node.name}>`;
      this.report(
        leaf,
        parent
          ? `${what} is not allowed here in ${where}: expected ${expected}`
          : `${what} cannot be at the top of a page, which must be one <html> element`,
        { subject: `${what} in ${JSON.stringify(parent?.place())}`, places: this.wayInto(parent, leaf) },
      );
    }
  }
}

const MAX_ROUTE = 6;

/** The chain of plugs that brings a piece into its page, from the piece outwards. */
function describeRoute(route: Route | undefined, from: string): string[] {
  const lines: string[] = [];
  for (let step = route; step; step = step.outer) {
    lines.push(
      `plugged into ${step.gap === undefined ? '${…}' : `"${step.gap}"`} at ${describePlace(placeOf(step.site), from)}`,
    );
  }
  return lines.length > MAX_ROUTE
    ? [...lines.slice(0, MAX_ROUTE), `and ${lines.length - MAX_ROUTE} more plugs`]
    : lines;
}
