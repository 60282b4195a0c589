import type * as t from '@babel/types';
import { isBlank } from '../../lib/validity/content-model.js';
import type { ElementNode, TemplateNode } from '../../lib/xml/tree.js';
import type { Atom, Opaque, Plug, Show, Template, Value } from '../domain/atoms.js';
import { isXml } from '../domain/documents.js';
import { ALWAYS, or, type Guard } from '../domain/guards.js';
import { absenceOf, presenceOf } from '../domain/lists.js';
import { patternOf, samples } from '../domain/strings.js';
import { guardAt, isNullish, remember } from '../domain/values.js';
import type { Findings } from '../findings.js';
import { describePlace, placeOf, type Place } from '../source/source-file.js';
import type { GapAnalysis } from './gaps.js';
import { holeOf, type Markup, type MarkupOf } from './templates.js';

/** All that a document may be, as a grammar over elements: the summary graph with its plugs carried out. */
export type Part = Choice | Row | Guarded | Leaf;
export type Leaf = Element | Words | typeof UNKNOWN;

export interface Choice {
  readonly kind: 'choice';
  readonly parts: Part[];
}

export interface Row {
  readonly kind: 'row';
  readonly parts: readonly Part[];
}

/** A part that is there only if a guard holds. */
export interface Guarded {
  readonly kind: 'guarded';
  readonly condition: { guard: Guard };
  readonly parts: readonly [Part];
}

function onlyIf(guard: Guard, part: Part): Part {
  return guard === ALWAYS ? part : { kind: 'guarded', condition: { guard }, parts: [part] };
}

/** How a piece got into the document: the plug or `${…}` that took it, and how that one got there. */
export interface Route {
  readonly site: t.Node;
  readonly gap?: string;
  readonly outer: Route | undefined;
}

export interface Element {
  readonly kind: 'element';
  readonly node: ElementNode;
  readonly content: Part;
  readonly template: Template;
  readonly plugs: Plugs | undefined;
  readonly route: Route | undefined;
  place(): Place;
}

/** Text that is not blank. */
export interface Words {
  readonly kind: 'words';
  readonly route: Route | undefined;
  place(): Place;
}

/** The plugs still to be applied to a piece: this one, and then any one of `later`. */
interface Plugs {
  readonly plug: Plug;
  /** Each with what must hold for it to come next. Undefined among them stands for no more plugs. */
  readonly later: Map<Plugs | undefined, Guarded['condition']>;
  readonly fillings: Map<string, { choice: Choice; route: Route | undefined }>;
  /** The one that it was first made within. Finding a plug again along these means that the graph has a cycle. */
  readonly within: Plugs | undefined;
}

const UNKNOWN = { kind: 'unknown' } as const;
const EMPTY: Row = { kind: 'row', parts: [] };

export interface Surroundings {
  readonly markupOf: MarkupOf;
  readonly gaps: GapAnalysis;
  readonly findings: Findings;
  readonly allowAttributes: readonly string[];
}

const MAX_PARTS = 300_000;

/** Builds the grammar of one document of a show. It works from a queue, as a chain of plugs may be very long. */
export class Grammar {
  readonly root: Part;
  /** Some part of it cannot be followed, and a finding says so. */
  uncertain = false;
  private readonly expansions = new Map<Value, Map<Plugs | undefined, Choice>>();
  private readonly tasks: (() => void)[] = [];

  constructor(
    document: Value,
    readonly show: Show,
    readonly surroundings: Surroundings,
  ) {
    this.root = this.expand(document, undefined, undefined);
    for (const task of this.tasks) {
      if (this.tasks.length > MAX_PARTS) throw new RangeError('The grammar is too large.');
      task();
    }
    this.tasks.length = 0;
    this.expansions.clear();
  }

  /** Whether a value from outside may be a template, in which case it is reported. */
  doubts({ origin, call }: Opaque, usedAt: t.Node): boolean {
    if (origin.trust === 'data') return false;
    this.uncertain = true;
    if (origin.trust === 'foreign') {
      const site = call?.site ?? usedAt;
      const shown = describePlace(placeOf(this.show.site), placeOf(site).file);
      const message = `This value comes from ${origin.name}, which the analysis cannot follow, so the page at ${shown} is not proved. If it is text, give it a type or wrap it in String().`;
      this.surroundings.findings.reportOnce('unknown', site, message, { cause: origin.name, seenAt: usedAt });
    }
    return true;
  }

  private expand(value: Value, given: Plugs | undefined, route: Route | undefined): Part {
    if (value.length === 0) return EMPTY;
    const plugs = this.surroundings.gaps.of(value).may.size > 0 ? given : undefined;
    const known = remember(this.expansions, value, () => new Map<Plugs | undefined, Choice>());
    return remember(known, plugs, () => {
      const choice: Choice = { kind: 'choice', parts: [] };
      // Paths through the same plug share its record, or n optional plugs would make 2^n documents.
      const spine = new Map<Plug, Plugs>();
      this.addOptions(choice, value, plugs, route, spine);
      return choice;
    });
  }

  private addOptions(
    choice: Choice,
    value: Value,
    plugs: Plugs | undefined,
    route: Route | undefined,
    spine: Map<Plug, Plugs>,
  ): void {
    const addOption = (atom: Atom, guard: Guard): void => {
      if (atom.kind !== 'plug') return void choice.parts.push(onlyIf(guard, this.partOf(atom, plugs, route)));
      if (spine.has(atom)) return this.addLater(spine.get(atom)!, plugs, guard);
      let record = plugs;
      while (record && record.plug !== atom) record = record.within;
      const own = record ?? { plug: atom, later: new Map(), fillings: new Map(), within: plugs };
      spine.set(atom, own);
      this.addLater(own, plugs, guard);
      this.addOptions(choice, atom.target, own, route, spine);
    };
    value.forEach((atom, index) => this.tasks.push(() => addOption(atom, guardAt(value, index))));
  }

  private addLater(plugs: Plugs, later: Plugs | undefined, guard: Guard): void {
    const known = plugs.later.get(later);
    if (known) return void (known.guard = or(known.guard, guard));
    plugs.later.set(later, { guard });
    for (const [gap, { choice, route }] of plugs.fillings) this.addFilling(choice, gap, plugs, later, route);
  }

  private addFilling(
    choice: Choice,
    gap: string,
    plugs: Plugs,
    later: Plugs | undefined,
    route: Route | undefined,
  ): void {
    const { plug } = plugs;
    this.tasks.push(() => {
      const part =
        plug.gap === gap
          ? this.expand(plug.value, later, { site: plug.site, gap, outer: route })
          : this.fill(gap, later, route);
      choice.parts.push({ kind: 'guarded', condition: plugs.later.get(later)!, parts: [part] });
    });
  }

  private fill(gap: string, plugs: Plugs | undefined, route: Route | undefined): Part {
    if (!plugs) return EMPTY;
    return remember(plugs.fillings, gap, () => {
      const choice: Choice = { kind: 'choice', parts: [] };
      for (const later of plugs.later.keys()) this.addFilling(choice, gap, plugs, later, route);
      return { choice, route };
    }).choice;
  }

  private partOf(atom: Atom, plugs: Plugs | undefined, route: Route | undefined): Part {
    const site = route?.site ?? this.show.site;
    if (isXml(atom)) {
      const markup = this.surroundings.markupOf(atom as Template);
      this.uncertain ||= !markup;
      return markup ? this.rowOf(markup.nodes, { template: atom as Template, markup, plugs, route }) : UNKNOWN;
    }
    if (atom.kind === 'code') return this.expand(this.show.gapResults.get(atom) ?? [], undefined, route);
    if (atom.kind === 'sequence') {
      const parts = atom.items.map((segment): Part => {
        let some = this.expand(segment.value, plugs, route);
        if (segment.count === 'one') return some;
        if (segment.count === 'many') {
          const more: Choice = { kind: 'choice', parts: [EMPTY] };
          some = { kind: 'row', parts: [some, more] };
          more.parts.push(some);
        }
        return { kind: 'choice', parts: [onlyIf(absenceOf(segment), EMPTY), onlyIf(presenceOf(segment), some)] };
      });
      return { kind: 'row', parts };
    }
    if (atom.kind === 'opaque' && this.doubts(atom, site)) return UNKNOWN;
    const blank = isNullish(atom) ? [true] : samples(patternOf(atom)).map(isBlank);
    if (!blank.includes(false)) return EMPTY;
    const words: Words = { kind: 'words', route, place: () => placeOf(site) };
    return blank.includes(true) ? { kind: 'choice', parts: [words, EMPTY] } : words;
  }

  private rowOf(
    nodes: readonly TemplateNode[],
    setting: Pick<Element, 'template' | 'plugs' | 'route'> & { markup: Markup },
  ): Part {
    const { template, markup, plugs, route } = setting;
    const parts = nodes.flatMap((node): Part | [] => {
      const place = () => markup.placeAt(node.offset);
      if (node.kind === 'element') {
        const isJson = node.name === 'script' && node.children.some(({ kind }) => kind === 'gap' || kind === 'hole');
        return {
          kind: 'element',
          node,
          content: isJson ? EMPTY : this.rowOf(node.children, setting),
          template,
          plugs,
          route,
          place,
        };
      }
      if (node.kind === 'gap') return this.fill(node.name, plugs, route);
      if (node.kind === 'hole')
        return this.expand(template.holes[node.index] ?? [], plugs, {
          site: holeOf(template, node.index),
          outer: route,
        });
      return node.kind === 'text' && !isBlank(node.text)
        ? { kind: 'words', route, place: () => markup.placeAt(node.offset + node.text.search(/\S|$/)) }
        : [];
    });
    return parts.length === 1 ? parts[0]! : parts.length === 0 ? EMPTY : { kind: 'row', parts };
  }
}
