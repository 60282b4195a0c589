import { nearestName } from '../../lib/suggest.js';
import type { Attribute, ElementNode, TemplateNode } from '../../lib/xml/tree.js';

export interface Fault {
  /** Absent only if the document has no node at all. */
  node: TemplateNode | undefined;
  /** The attribute at fault, where there is one. */
  attribute?: Attribute;
  message: string;
}

export interface ReadOptions {
  /** Marks an attribute whose value is not known yet, as one that holds a gap or a `${…}` always is. */
  isUnknown?: (attribute: Attribute, element: ElementNode) => boolean;
}

/** Stands for the value of an attribute that is not known yet. No XML document can hold it. */
export const unknown = '\0unknown';

const namespace = 'http://www.brics.dk/powerforms/2.0';

export function localName(element: ElementNode): string {
  return element.name.slice(element.name.indexOf(':') + 1);
}

export function suggestion(name: string, known: readonly string[]): string {
  const nearest = nearestName(name, [...known]);
  if (nearest) return `Did you mean "${nearest}"?`;
  return known.length === 0 ? 'There are none.' : `Use one of: ${known.join(', ')}.`;
}

/** Reads attributes and children, and collects faults instead of stopping at the first. */
export class ElementReader {
  readonly faults: Fault[] = [];
  /** Some content was not known, and may declare anything. */
  partial = false;
  readonly #options: ReadOptions;
  readonly #takeIds = new Set<ElementNode>();

  constructor(options: ReadOptions) {
    this.#options = options;
  }

  fault(node: TemplateNode | undefined, message: string, attributeName?: string): void {
    const attribute = node?.kind === 'element' ? node.attributes.find(({ name }) => name === attributeName) : undefined;
    this.faults.push({ node, attribute, message });
  }

  misplaced(element: ElementNode, wanted: string, names: readonly string[]): void {
    this.fault(element, `<${element.name}> is not ${wanted}. ${suggestion(localName(element), names)}`);
  }

  /** Lets the element have an `id` besides the attributes of its kind, and gives it. */
  takeId(element: ElementNode): string | undefined {
    this.#takeIds.add(element);
    const attribute = element.attributes.find(({ name }) => name === 'id');
    return attribute && this.#valueOf(attribute, element);
  }

  /** The element's attributes. A missing required one is a fault, and reads as unknown. */
  attributes<Required extends string = never, Optional extends string = never>(
    element: ElementNode,
    required: Required[] = [],
    optional: Optional[] = [],
  ): Record<Required, string> & Partial<Record<Optional, string>> {
    const names: string[] = [...required, ...optional, ...(this.#takeIds.has(element) ? ['id'] : [])];
    const values: Record<string, string> = {};
    const ownDeclaration = element.name.includes(':') ? `xmlns:${element.name.split(':')[0]}` : 'xmlns';
    for (const attribute of element.attributes) {
      const { name } = attribute;
      const value = this.#valueOf(attribute, element);
      if (names.includes(name)) values[name] = value;
      else if (name === ownDeclaration && ![namespace, unknown, ''].includes(value)) {
        this.fault(element, `The namespace must be ${namespace}, or be left out.`, name);
      } else if (name !== 'xmlns' && !name.includes(':')) {
        this.fault(element, `<${element.name}> has no attribute "${name}". ${suggestion(name, names)}`, name);
      }
    }
    for (const name of required.filter((name) => !(name in values))) {
      this.fault(element, `<${element.name}> needs the attribute "${name}".`);
      values[name] = unknown;
    }
    return values as Record<Required, string> & Partial<Record<Optional, string>>;
  }

  /** Undefined if the attribute is absent, unknown or malformed. */
  wholeNumber(element: ElementNode, name: string, value: string | undefined): bigint | undefined {
    if (value === undefined || value === unknown) return undefined;
    if (/^\d{1,100}$/.test(value.trim())) return BigInt(value);
    this.fault(element, `"${name}" of <${element.name}> must be a whole number, 0 or more.`, name);
    return undefined;
  }

  /** The bounds given by `min` and `max`, or by the attribute `exact` alone. */
  bounds(element: ElementNode, exact: 'count' | 'number'): { min: number; max?: number } {
    const given = this.attributes(element, [], [exact, 'min', 'max']);
    const [count, min, max] = ([exact, 'min', 'max'] as const).map((name) => {
      const number = this.wholeNumber(element, name, given[name]);
      return number === undefined ? undefined : Number(number);
    });
    if (given[exact] !== undefined && (given.min ?? given.max) !== undefined) {
      this.fault(element, `<${element.name}> takes either "${exact}", or "min" and "max".`, exact);
    } else if (min !== undefined && max !== undefined && min > max) {
      this.fault(element, `"min" of <${element.name}> is above its "max".`, 'min');
    }
    return { min: count ?? min ?? 0, max: count ?? max };
  }

  elements(nodes: TemplateNode[]): ElementNode[] {
    for (const node of nodes) {
      if (node.kind === 'text' && node.text.trim() !== '') {
        this.fault(
          node,
          'Text cannot stand here: PowerForms takes its values from attributes, as in <const value="…"/>.',
        );
      }
    }
    this.partial ||= hasUnknownContent(nodes);
    return nodes.filter((node) => node.kind === 'element');
  }

  onlyChild(element: ElementNode, wanted: string): ElementNode | undefined {
    const [first, second] = this.elements(element.children);
    if (second)
      this.fault(second, `<${element.name}> holds just one ${wanted}: join several with <concat>, <union> or <and>.`);
    if (!first && !hasUnknownContent(element.children))
      this.fault(element, `<${element.name}> must hold one ${wanted}.`);
    return first;
  }

  noChildren(element: ElementNode): void {
    const [child] = this.elements(element.children);
    if (child) this.fault(child, `<${element.name}> must be empty here.`);
  }

  #valueOf(attribute: Attribute, element: ElementNode): string {
    const { value } = attribute;
    if (!Array.isArray(value) || this.#options.isUnknown?.(attribute, element)) return unknown;
    return value.every((part) => typeof part === 'string') ? value.join('') : unknown;
  }
}

export function hasUnknownContent(nodes: TemplateNode[]): boolean {
  return nodes.some((node) => node.kind === 'gap' || node.kind === 'hole');
}
