import type { Attribute, ElementNode, Hole, TemplateNode } from '../../lib/xml/tree.js';
import { readDocument } from '../../powerforms/read-document.js';
import { display, isExact } from '../domain/strings.js';
import { remember } from '../domain/values.js';
import type { Findings } from '../findings.js';
import { placeOf, type Place } from '../source/source-file.js';
import { possibilitiesOf } from './attributes.js';
import type { Forms } from './forms.js';
import type { Element, Grammar, Part } from './grammar.js';
import { describePlace, offer } from './wording.js';

const MAX_SPECIMENS = 64;
const HOLE: Hole = { kind: 'hole', index: 0, offset: 0 };

/** Draws documents from a grammar, taking the least used way at each choice, until every way has been taken. */
class Specimens {
  readonly places = new Map<TemplateNode, () => Place>();
  /** The ways met so far, and how often each was taken. */
  private readonly uses = new Map<unknown, number[]>();
  private readonly ids = new Map<Element, number>();

  constructor(private readonly grammar: Grammar) {}

  *[Symbol.iterator](): Generator<TemplateNode[]> {
    for (let count = 0; count < MAX_SPECIMENS; count++) {
      yield this.draw(this.grammar.root, new Set());
      if ([...this.uses.values()].every((uses) => !uses.includes(0))) return;
    }
  }

  get varies(): boolean {
    return [...this.uses.values()].some((uses) => uses.length > 1);
  }

  private pick<T>(key: unknown, ways: readonly T[]): T | undefined {
    const uses = this.uses.get(key) ?? ways.map(() => 0);
    this.uses.set(key, uses);
    const index = uses.indexOf(Math.min(...uses));
    if (index >= 0) uses[index]!++;
    return ways[index];
  }

  private draw(part: Part, open: Set<Part>): TemplateNode[] {
    if (part.kind === 'unknown' || open.has(part)) return [HOLE];
    const within = new Set(open).add(part);
    if (part.kind === 'row') return part.parts.flatMap((inner) => this.draw(inner, within));
    if (part.kind === 'choice') return this.draw(this.pick(part, part.parts) ?? part, within);
    const node: TemplateNode =
      part.kind === 'words'
        ? { kind: 'text', text: 'text', offset: 0 }
        : {
            ...part.node,
            attributes: part.node.attributes.flatMap((attribute) => this.fill(part, attribute)),
            children: this.draw(part.content, within),
          };
    this.places.set(node, () => part.place());
    return [node];
  }

  private fill(element: Element, attribute: Attribute): Attribute[] {
    const possibilities = possibilitiesOf(this.grammar, element, attribute);
    const value = this.pick(`${remember(this.ids, element, () => this.ids.size)} ${attribute.name}`, possibilities);
    if (value === undefined && possibilities.length > 0) return [];
    return [{ ...attribute, value: [value !== undefined && isExact(value) ? value : HOLE] }];
  }
}

/** Checks the PowerForms documents that a show may be given, by the reader that the server uses. */
export function checkPowerForms(grammar: Grammar, forms: Forms, findings: Findings): void {
  const specimens = new Specimens(grammar);
  const { site } = grammar.show;
  const placeOfNode = (node: TemplateNode | undefined) => (node && specimens.places.get(node)?.()) ?? placeOf(site);
  const uses: { name: string; node: ElementNode }[] = [];
  for (const nodes of specimens) {
    const { faults, fields } = readDocument(nodes);
    for (const { node, message } of faults) findings.report('powerforms', placeOfNode(node), message);
    uses.push(...fields);
  }
  if (forms.page.grammar.uncertain) return;
  for (const { name, node } of uses) {
    if (name === 'submit' || forms.mayBeComputed(name)) continue;
    const place = placeOfNode(node);
    const page = `The page shown at ${describePlace(placeOf(site), place.file)}`;
    if (forms.typesOf(name).length === 0) {
      findings.report(
        'powerforms',
        place,
        `${page} has no field "${name}".${offer(name, forms.names.map(display), 'fields')}`,
      );
    } else if (!specimens.varies && forms.mayLackControl(name)) {
      findings.report('powerforms', place, `${page} may lack the field "${name}".`);
    }
  }
}
