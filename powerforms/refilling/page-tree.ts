import { append } from '../../lib/forms/roles.js';
import { inertElements } from '../../lib/page/controls.js';
import { literalValue } from '../../lib/xml/html-facts.js';
import type { ElementNode, TemplateNode } from '../../lib/xml/tree.js';
import { formIndexOf, isButtonType, withToken } from '../markup.js';

export function isHtml5(html: string): boolean {
  return /^<!doctype html>/i.test(html);
}

export function element(
  name: string,
  attributes: Record<string, string>,
  ...content: (ElementNode | string)[]
): ElementNode {
  const children = content.map((item): TemplateNode =>
    typeof item === 'string' ? { kind: 'text', text: item, offset: 0 } : item,
  );
  const created: ElementNode = { kind: 'element', name, attributes: [], children, offset: 0 };
  for (const [attribute, value] of Object.entries(attributes)) setAttribute(created, attribute, value);
  return created;
}

export function tagOf(node: ElementNode): string {
  return node.name.toLowerCase();
}

export function attributeOf(node: ElementNode, name: string): string | undefined {
  const found = node.attributes.find((attribute) => attribute.name.toLowerCase() === name);
  return found && (literalValue(found) ?? '');
}

export function setAttribute(node: ElementNode, name: string, value: string | undefined): void {
  const found = node.attributes.find((attribute) => attribute.name.toLowerCase() === name);
  if (value === undefined) node.attributes = node.attributes.filter((attribute) => attribute !== found);
  else if (found) found.value = [value];
  else node.attributes.push({ name, value: [value], offset: 0 });
}

export function hasFlag(node: ElementNode, name: string): boolean {
  return attributeOf(node, name) !== undefined;
}

export function setFlag(node: ElementNode, name: string, present: boolean): void {
  setAttribute(node, name, present ? name : undefined);
}

export function hasClass(node: ElementNode, name: string): boolean {
  return attributeOf(node, 'class')?.split(/\s+/).includes(name) ?? false;
}

export function setToken(node: ElementNode, attribute: string, token: string, present: boolean): void {
  setAttribute(node, attribute, withToken(attributeOf(node, attribute) ?? '', token, present) || undefined);
}

export function typeOf(control: ElementNode): string {
  return tagOf(control) === 'input' ? (attributeOf(control, 'type') ?? 'text').toLowerCase() : tagOf(control);
}

/** The name of a control that is not a button. */
export function fieldNameOf(node: ElementNode): string | undefined {
  const isField = ['input', 'select', 'textarea'].includes(tagOf(node)) && !isButtonType(typeOf(node));
  return isField ? attributeOf(node, 'name') : undefined;
}

/** The text inside, but for that of the elements named in `skipped`. */
export function textOf(node: TemplateNode, skipped: string[] = []): string {
  if (node.kind !== 'element') return node.kind === 'text' ? node.text : '';
  return skipped.includes(tagOf(node)) ? '' : node.children.map((child) => textOf(child, skipped)).join('');
}

/** The elements inside `root` that a browser would make, in document order. */
export function descendants(root: ElementNode): ElementNode[] {
  const found: ElementNode[] = [];
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (node !== root) found.push(node);
    if (inertElements.has(tagOf(node))) continue;
    for (const child of node.children.toReversed()) if (child.kind === 'element') pending.push(child);
  }
  return found;
}

/** A parsed page, with the ways upwards and sideways that its nodes lack. */
export class PageTree {
  readonly elements: ElementNode[];
  readonly #parents = new Map<ElementNode, ElementNode>();

  constructor(root: ElementNode) {
    this.elements = descendants(root);
    for (const parent of [root, ...this.elements]) {
      for (const child of parent.children) if (child.kind === 'element') this.#parents.set(child, parent);
    }
  }

  all(tag: string): ElementNode[] {
    return this.elements.filter((node) => tagOf(node) === tag);
  }

  form(index: number): ElementNode | undefined {
    return this.all('form').find((form) => formIndexOf(attributeOf(form, 'action') ?? '') === index);
  }

  /** The named controls of a form, buttons aside, in document order. */
  controlsByName(form: ElementNode): Map<string, ElementNode[]> {
    const groups = new Map<string, ElementNode[]>();
    for (const node of this.elements) {
      const name = fieldNameOf(node);
      if (!name) continue;
      const owner = attributeOf(node, 'form');
      if (owner === undefined ? this.closest(node, 'form') === form : owner === attributeOf(form, 'id'))
        append(groups, name, node);
    }
    return groups;
  }

  parentOf(node: ElementNode): ElementNode | undefined {
    return this.#parents.get(node);
  }

  closest(node: ElementNode, tag: string): ElementNode | undefined {
    let ancestor = this.#parents.get(node);
    while (ancestor && tagOf(ancestor) !== tag) ancestor = this.#parents.get(ancestor);
    return ancestor;
  }

  /** By its own attribute, its `optgroup`, or a `fieldset` other than through its legend. */
  isDisabled(node: ElementNode): boolean {
    let inner = node;
    for (let outer = this.#parents.get(inner); outer; inner = outer, outer = this.#parents.get(outer)) {
      if (['fieldset', 'optgroup'].includes(tagOf(outer)) && hasFlag(outer, 'disabled') && tagOf(inner) !== 'legend')
        return true;
    }
    return hasFlag(node, 'disabled');
  }

  neighbour(node: ElementNode, side: 'before' | 'after'): ElementNode | undefined {
    const siblings = this.#parents.get(node)!.children.filter((child) => child.kind === 'element');
    return siblings[siblings.indexOf(node) + (side === 'before' ? -1 : 1)];
  }

  insert(added: ElementNode, side: 'before' | 'after', node: ElementNode): void {
    const { children } = this.#parents.get(node)!;
    children.splice(children.indexOf(node) + (side === 'before' ? 0 : 1), 0, added);
  }

  remove(node: ElementNode): void {
    const parent = this.#parents.get(node)!;
    parent.children = parent.children.filter((child) => child !== node);
  }
}
