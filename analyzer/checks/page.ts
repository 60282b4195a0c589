import { inertElements } from '../../lib/page/controls.js';
import { bitOf, needsOf } from '../../lib/page/post-processing.js';
import type { Guard } from '../domain/guards.js';
import { ANY } from '../domain/strings.js';
import { remember } from '../domain/values.js';
import { possibilitiesOf, type Possibilities } from './attributes.js';
import type { Case } from './cases.js';
import { Fold } from './fold.js';
import type { Element, Grammar, Leaf, Part } from './grammar.js';

const MAX_VARIANTS = 256;

/** Questions about the pages that a grammar stands for, as they are after §5's post-processing. */
export class Page {
  /** Every element that may be on the page, less those that the browser takes no notice of. */
  readonly elements: Element[] = [];
  private readonly parents = new Map<Part, Part[]>();
  private readonly attributeValues = new Map<Element, Map<string, Possibilities>>();
  private readonly searches = new Map<number, Fold<number>>();

  constructor(readonly grammar: Grammar) {
    const parts = new Set([grammar.root]);
    for (const part of parts) {
      if (part.kind === 'element' && !this.mayStay(part)) continue;
      if (part.kind === 'element') this.elements.push(part);
      for (const child of this.partsIn(part)) {
        parts.add(child);
        remember(this.parents, child, () => []).push(part);
      }
    }
  }

  partsIn(part: Part): readonly Part[] {
    if (part.kind !== 'element') return 'parts' in part ? part.parts : [];
    return inertElements.has(part.node.name) || !this.mayStay(part) ? [] : [part.content];
  }

  attributes(element: Element): ReadonlyMap<string, Possibilities> {
    return remember(this.attributeValues, element, () => {
      return new Map(
        element.node.attributes.map((attribute) => [attribute.name, possibilitiesOf(this.grammar, element, attribute)]),
      );
    });
  }

  attribute(element: Element, name: string, within?: Case): Possibilities {
    const all = this.attributes(element).get(name) ?? [undefined];
    if (!within || all.length < 2) return all;
    return possibilitiesOf(
      this.grammar,
      element,
      element.node.attributes.find((attribute) => attribute.name === name)!,
      within,
    );
  }

  /** Each way in which some attributes may be filled together. */
  variants(element: Element, names: readonly string[], within?: Case): Map<string, string>[] {
    let variants = [new Map<string, string>()];
    for (const name of names) {
      if (!this.attributes(element).has(name)) continue;
      const known = this.attribute(element, name, within);
      const values = known.length === 0 || variants.length * known.length > MAX_VARIANTS ? [ANY] : known;
      variants = variants.flatMap((variant) =>
        values.map((value) => (value === undefined ? variant : new Map(variant).set(name, value))),
      );
    }
    return variants;
  }

  /** Whether a child may (1) or may not (0) give its parent one of the elements in `needs`. */
  provides(leaf: Leaf, needs: number): number[] {
    if (leaf.kind !== 'element') return leaf.kind === 'unknown' ? [0, 1] : [0];
    const { node } = leaf;
    if (bitOf(node) & needs) return needsOf(node) ? this.search(leaf.content, needsOf(node)) : [1];
    return needsOf(node) ? [0] : this.search(leaf.content, needs);
  }

  private search(content: Part, needs: number): number[] {
    const fold = remember(
      this.searches,
      needs,
      () => new Fold<number>((leaf, found) => (found ? [1] : this.provides(leaf, needs))),
    );
    return fold.run(content, 0);
  }

  private fates({ node, content }: Element): number[] {
    return needsOf(node) && node.name !== 'select' ? this.search(content, needsOf(node)) : [1];
  }

  mayStay(element: Element): boolean {
    return this.fates(element).includes(1);
  }

  mayGo(element: Element): boolean {
    return this.fates(element).includes(0);
  }

  /** Whether an element is made for each item of the list that has this guard. */
  isForEach(element: Element, list: Guard): boolean {
    const above = new Set<Part>([element]);
    for (const part of above) for (const parent of this.parents.get(part) ?? []) above.add(parent);
    return [...above].some((part) => part.kind === 'guarded' && part.condition.guard === list);
  }

  mayHold(element: Element, within: Case): boolean {
    // What is in a <template> is not among the elements.
    if (!this.parents.has(element)) return true;
    const above = new Set<Part>([element]);
    for (const part of above) {
      if (part.kind === 'guarded' && !within.allows(part.condition.guard)) continue;
      if (part === this.grammar.root) return true;
      for (const parent of this.parents.get(part) ?? []) above.add(parent);
    }
    return false;
  }

  /**
   * Runs an automaton over the `subjects` within a part, at any depth, in document order. `around` may change the state
   * while an element is open.
   */
  scan<State extends string | number>(
    subjects: readonly Element[],
    within: Case | undefined,
    step: (element: Element, state: State) => State[],
    around: (element: Element, state: State, inside: (state: State) => State[]) => State[] = (_, state, inside) =>
      inside(state),
  ): Fold<State> {
    const relevant = new Set<Part>(subjects);
    const isSubject = new Set(relevant);
    for (const part of relevant) for (const parent of this.parents.get(part) ?? []) relevant.add(parent);
    const fold: Fold<State> = new Fold(
      (leaf, state) => {
        if (leaf.kind !== 'element') return [state];
        const opened = isSubject.has(leaf) ? step(leaf, state) : [state];
        const inside = (from: State) => (inertElements.has(leaf.node.name) ? [from] : fold.run(leaf.content, from));
        const kept = opened.flatMap((from) => around(leaf, from, inside));
        return this.mayGo(leaf) ? [...kept, state] : kept;
      },
      relevant,
      within,
    );
    return fold;
  }
}
