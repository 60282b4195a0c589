import { inContent, inJson } from '../../lib/xml/gap-set.js';
import type { Atom, Content, Plug, Template, Value } from '../domain/atoms.js';
import { isContent, isXml, NOT_JSON, partsOf } from '../domain/documents.js';
import { ALWAYS } from '../domain/guards.js';
import { absenceOf, itemsOf } from '../domain/lists.js';
import { BIGINT, remember } from '../domain/values.js';
import type { Findings } from '../findings.js';
import { respell } from '../mends.js';
import { inSomeCase, type Case } from './cases.js';
import { holeOf, type MarkupOf } from './templates.js';
import { offer } from './wording.js';

/** The gaps of a node of the summary graph. */
interface Gaps {
  /** Those that may be open, each with the kinds of place that it is in, as bits. */
  readonly may: ReadonlyMap<string, number>;
  /** Those that are sure to be open. Until anything is known, that is all of them. */
  readonly must: ReadonlySet<string> | 'all';
  /** It holds something that cannot be followed, which may have gaps of its own. */
  readonly doubt: 'none' | 'reported' | 'foreign';
}

const CLOSED: Gaps = { may: new Map(), must: new Set(), doubt: 'none' };
const UNSOLVED: Gaps = { ...CLOSED, must: 'all' };

function combine(a: Gaps, b: Gaps, must: Gaps['must']): Gaps {
  let { may } = a;
  if (may.size === 0) may = b.may;
  else if (b.may.size > 0)
    may = new Map([...may, ...[...b.may].map(([name, places]) => [name, places | (a.may.get(name) ?? 0)] as const)]);
  return { may, must, doubt: a.doubt === 'none' || b.doubt === 'reported' ? b.doubt : a.doubt };
}

function both(a: Gaps, b: Gaps): Gaps {
  if (a === CLOSED || b === CLOSED) return a === CLOSED ? b : a;
  return combine(a, b, a.must === 'all' || b.must === 'all' ? 'all' : new Set([...a.must, ...b.must]));
}

function either(a: Gaps, b: Gaps): Gaps {
  if (a === b) return a;
  const [first, second] = [a.must, b.must];
  return combine(
    a,
    b,
    first === 'all' ? second : second === 'all' ? first : new Set([...first].filter((name) => second.has(name))),
  );
}

function without({ may, must, doubt }: Gaps, gap: string): Gaps {
  const others = (name: string) => name !== gap;
  return {
    may: new Map([...may].filter(([name]) => others(name))),
    must: must === 'all' ? must : new Set([...must].filter(others)),
    doubt,
  };
}

function summary({ may, must, doubt }: Gaps): string {
  return `${may.size} ${[...may.values()].reduce((sum, places) => sum + places, 0)} ${must === 'all' ? must : must.size} ${doubt}`;
}

/** Solves, for every node, which gaps may and must be open, and checks each plug against that. */
export class GapAnalysis {
  private readonly solved = new Map<Content, Gaps>();

  constructor(
    private readonly contents: readonly Content[],
    private readonly markupOf: MarkupOf,
  ) {
    const users = new Map<Atom, Content[]>();
    for (const content of contents)
      for (const part of partsOf(content)) if (isContent(part)) remember(users, part, () => []).push(content);
    const pending = new Set(contents);
    for (const content of pending) {
      pending.delete(content);
      const [before, after] = [this.solved.get(content) ?? UNSOLVED, this.derive(content)];
      this.solved.set(content, after);
      if (summary(before) !== summary(after)) for (const user of users.get(content) ?? []) pending.add(user);
    }
  }

  of(value: Value): Gaps {
    return value.length === 0 ? CLOSED : value.map((atom) => this.ofAtom(atom)).reduce(either);
  }

  private ofAtom(atom: Atom): Gaps {
    if (atom.kind === 'opaque' && atom.origin.trust !== 'data') {
      return { ...CLOSED, doubt: atom.origin.trust === 'foreign' ? 'foreign' : 'reported' };
    }
    return isContent(atom) && atom.kind !== 'code' ? (this.solved.get(atom) ?? UNSOLVED) : CLOSED;
  }

  private derive(content: Content): Gaps {
    if (content.kind === 'plug') return both(without(this.of(content.target), content.gap), this.of(content.value));
    if (content.kind === 'sequence') {
      return content.items
        .map(({ value, count }) => (count === 'one' ? this.of(value) : either(this.of(value), CLOSED)))
        .reduce(both, CLOSED);
    }
    const markup = content.kind === 'template' ? this.markupOf(content) : undefined;
    if (!markup || content.kind !== 'template') return { ...CLOSED, doubt: 'reported' };
    const may = new Map<string, number>();
    for (const { name, place } of markup.slots) if (name) may.set(name, place | (may.get(name) ?? 0));
    return content.holes
      .map((hole) => this.of(hole))
      .reduce(both, may.size > 0 ? { may, must: new Set(may.keys()), doubt: 'none' } : CLOSED);
  }

  check(findings: Findings): void {
    const bySite = new Map<unknown, Map<string, Plug[]>>();
    for (const content of this.contents) {
      if (content.kind === 'template') this.checkHoles(content, findings);
      if (content.kind !== 'plug') continue;
      const byGap = remember(bySite, content.site, () => new Map<string, Plug[]>());
      remember(byGap, content.gap, () => []).push(content);
    }
    for (const byGap of bySite.values()) for (const plugs of byGap.values()) this.checkPlug(plugs, findings);
  }

  /** Checks one plug of the source, in all its contexts. */
  private checkPlug(contexts: readonly Plug[], findings: Findings): void {
    const { site, gap } = contexts[0]!;
    const targets = contexts.map(({ target, value }) => {
      const gaps = this.of(target);
      const places = gaps.may.get(gap) ?? 0;
      if (places & ~inContent && holdsXml(value)) {
        findings.report('plug', site, `A template is plugged into the gap "${gap}", which is ${describeSlot(places)}.`);
      }
      if (places & inJson && lacksJson(value)) findings.report('plug', site, NO_JSON);
      return gaps;
    });
    const failing = targets.find(({ doubt }, index) => {
      const lacks = (within: Case) => this.mayLack(contexts[index]!.target, gap, within) || undefined;
      return doubt !== 'reported' && inSomeCase(ALWAYS, lacks);
    });
    if (!failing) return;
    const unless = failing.doubt === 'foreign' ? ', unless it is in a part that the analysis cannot follow' : '';
    const isSometimesThere = targets.some(({ may }) => may.has(gap));
    const message = isSometimesThere
      ? `The gap "${gap}" may be missing: on some paths to here the document lacks it, or it is already plugged.`
      : `The gap "${gap}" does not exist in this document${unless}.${offer(gap, failing.may.keys(), 'open gaps') || ' It has no open gaps.'}`;
    findings.report(
      'plug',
      site,
      message,
      message,
      isSometimesThere ? undefined : respell(site, gap, failing.may.keys()),
    );
  }

  private mayLack(target: Value, gap: string, within: Case): boolean {
    const known = new Map<Atom, boolean>();
    const lacks = (value: Value): boolean => value.length === 0 || within.narrow(value).some(atomLacks);
    const atomLacks = (atom: Atom): boolean => {
      const { may, must } = this.ofAtom(atom);
      if (must === 'all' || must.has(gap)) return false;
      if (!may.has(gap) || known.has(atom)) return known.get(atom) ?? true;
      known.set(atom, true);
      if (atom.kind === 'template') known.set(atom, atom.holes.every(lacks));
      if (atom.kind === 'plug') known.set(atom, (atom.gap === gap || lacks(atom.target)) && lacks(atom.value));
      if (atom.kind === 'sequence')
        known.set(
          atom,
          atom.items.every((segment) => within.allows(absenceOf(segment)) || lacks(segment.value)),
        );
      return known.get(atom)!;
    };
    return lacks(target);
  }

  private checkHoles(template: Template, findings: Findings): void {
    for (const { index, place } of this.markupOf(template)?.slots ?? []) {
      if (index >= 0 && place === inJson && lacksJson(template.holes[index] ?? []))
        findings.report('plug', holeOf(template, index), NO_JSON);
      if (index < 0 || place === inContent || !holdsXml(template.holes[index] ?? [])) continue;
      findings.report('plug', holeOf(template, index), `A template is plugged here, which is ${describeSlot(place)}.`);
    }
  }
}

function describeSlot(places: number): string {
  return places & inJson ? 'in a JSON script and takes only data' : 'in an attribute and takes only text';
}

const NO_JSON = 'This value is plugged into a JSON script, but may hold a BigInt or itself, which JSON cannot.';

function withItems(value: Value): Atom[] {
  const atoms = new Set(value);
  for (const atom of atoms) if (atom.kind === 'sequence') for (const item of itemsOf(atom.items)) atoms.add(item);
  return [...atoms];
}

export function holdsXml(value: Value): boolean {
  return withItems(value).some(isXml);
}

function lacksJson(value: Value): boolean {
  return withItems(value).some((atom) => atom === BIGINT[0] || atom === NOT_JSON[0]);
}
