import type { Attribute, Hole, TemplateNode } from '../../lib/xml/tree.js';
import { unknown } from '../../powerforms/language/element-reader.js';
import { readDocument } from '../../powerforms/language/read-document.js';
import { display, isExact, overlap } from '../domain/strings.js';
import { remember } from '../domain/values.js';
import type { Findings } from '../findings.js';
import { respell } from '../mends.js';
import { describePlace, placeOf, type Place } from '../source/source-file.js';
import { possibilitiesOf } from './attributes.js';
import type { Forms } from './forms.js';
import type { Element, Grammar, Part } from './grammar.js';
import { offer } from './wording.js';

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
    if (part.kind === 'row' || part.kind === 'guarded') return part.parts.flatMap((inner) => this.draw(inner, within));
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

/** Checks the PowerForms documents that a show may be given, by the reader that the server uses. A view has no `forms`. */
export function checkPowerForms(grammar: Grammar, forms: Forms | undefined, findings: Findings): void {
  const specimens = new Specimens(grammar);
  const { site } = grammar.show;
  const placeOfNode = (node: TemplateNode | undefined) => (node && specimens.places.get(node)?.()) ?? placeOf(site);
  const readings = [...specimens].map((nodes) => readDocument(nodes));
  for (const { node, message } of readings.flatMap(({ faults }) => faults))
    findings.report('powerforms', placeOfNode(node), message);
  if (!forms || forms.page.grammar.uncertain || forms.continuing.length === 0) return;

  const described = forms.describe();
  const has = (patterns: string[], name: string) => patterns.some((pattern) => overlap(pattern, name));
  function report(node: TemplateNode, fault: string, misspelt?: string): void {
    const place = placeOfNode(node);
    const message = `The page shown at ${describePlace(placeOf(site), place.file)} ${fault}`;
    findings.report(
      'powerforms',
      place,
      message,
      message,
      misspelt ? respell(place, misspelt, names.map(display)) : undefined,
    );
  }

  const names = described.flatMap((form) => form.names);
  for (const { name, node } of readings.flatMap(({ fields }) => fields)) {
    if (name === 'submit') continue;
    if (!has(names, name))
      report(node, `has no field "${name}" in a form of its own.${offer(name, names.map(display), 'fields')}`, name);
    else if (!specimens.varies && names.includes(name) && forms.mayLackControl(name))
      report(node, `may lack the field "${name}".`);
  }
  for (const declaration of readings.flatMap(({ declarations }) => declarations)) {
    if (declaration.kind !== 'constraint' && declaration.kind !== 'init') continue;
    const { form, field, node } = declaration;
    const named = described.filter(({ labels }) => form === undefined || form === unknown || has(labels, form));
    const used = [field ?? 'submit', ...('reads' in declaration ? declaration.reads : [])].filter(
      (name) => name !== 'submit' && has(names, name),
    );
    const subjects = field === used[0] ? used.slice(0, 1) : used;
    const chosen = named.filter((candidate) => subjects.some((name) => has(candidate.names, name)));
    const missing = used.find((name) =>
      (chosen.length > 0 ? chosen : named).some((candidate) => !has(candidate.names, name)),
    );
    if (named.length === 0)
      report(
        node,
        `has no form called "${form}".${offer(
          form!,
          described.flatMap(({ labels }) => labels),
          'forms',
        )}`,
      );
    else if (missing !== undefined)
      report(node, `has the field "${missing}", but not in the form that this applies to.`);
  }
}
