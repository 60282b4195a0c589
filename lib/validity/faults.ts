import type { Attribute, ElementNode } from '../xml/tree.js';
import { isBlank, TEXT } from './content-model.js';
import type { Context, ElementRules, Rules } from './rules.js';
import { names } from './words.js';

export interface Fault {
  /** The rule that is broken. It holds no text and no attribute value of the page. */
  readonly message: string;
  readonly element: ElementNode;
  /** The element that had a repeated id first. */
  readonly first?: ElementNode;
}

interface OpenElement {
  readonly element: ElementNode;
  readonly context: Context;
  nextChild: number;
  state: number;
  /** After one misplaced child, a missing one is most likely the same mistake. */
  hasMisplacedChild: boolean;
}

/** Every fault of a page without gaps: in document order, and then the references to ids that it lacks. */
export function findFaults(root: ElementNode, rules: Rules): Fault[] {
  return new PageCheck(rules).run(root);
}

class PageCheck {
  private readonly faults: Fault[] = [];
  private readonly ids = new Map<string, ElementNode>();
  private readonly references: { element: ElementNode; attribute: string; ids: string[] }[] = [];
  /** In place of recursion, as a page may be deeper than the call stack. */
  private readonly open: OpenElement[] = [];

  constructor(private readonly rules: Rules) {}

  run(root: ElementNode): Fault[] {
    const { content } = this.rules.document;
    if (content.step(content.start, root.name) === undefined) {
      this.report(root, `<${root.name}> cannot be the root of a page: expected ${content.expected(content.start)}`);
    }
    this.enter(root, this.rulesOf(root, this.rules.document));
    while (this.open.length > 0) this.advance(this.open.at(-1)!);
    for (const { element, attribute, ids } of this.references) {
      if (ids.every((id) => this.ids.has(id))) continue;
      this.report(element, `the attribute ${attribute} of <${element.name}> names an id that is not on the page`);
    }
    return this.faults;
  }

  private advance(parent: OpenElement): void {
    const child = parent.element.children[parent.nextChild++];
    if (child === undefined) {
      this.leave(parent);
    } else if (child.kind === 'text') {
      if (!isBlank(child.text)) this.step(parent, TEXT, parent.element);
    } else if (child.kind === 'element') {
      const rules = this.rulesOf(child, parent.context);
      if (rules.faults.length > 0) parent.hasMisplacedChild = true;
      else this.step(parent, child.name, child);
      this.enter(child, rules);
    }
  }

  private rulesOf(element: ElementNode, context: Context): ElementRules {
    return this.rules.enter(context, element.name, (name) => {
      const attribute = element.attributes.find((candidate) => candidate.name === name);
      return attribute && valueOf(attribute);
    });
  }

  private step(parent: OpenElement, symbol: string, blamed: ElementNode): void {
    const { content } = parent.context;
    const next = content.step(parent.state, symbol);
    if (next !== undefined) {
      parent.state = next;
      return;
    }
    parent.hasMisplacedChild = true;
    const what = symbol === TEXT ? 'text' : `<${symbol}>`;
    this.report(
      blamed,
      `${what} is not allowed here in <${parent.element.name}>: expected ${content.expected(parent.state)}`,
    );
  }

  private enter(element: ElementNode, rules: ElementRules): void {
    for (const fault of rules.faults) this.report(element, fault);
    for (const attribute of element.attributes) this.checkAttribute(element, rules, attribute);
    for (const { anyOf, fault } of rules.required) {
      if (!element.attributes.some(({ name }) => anyOf.includes(name))) this.report(element, fault);
    }
    const context = rules.inside;
    this.open.push({ element, context, nextChild: 0, state: context.content.start, hasMisplacedChild: false });
  }

  private leave({ element, context, state, hasMisplacedChild }: OpenElement): void {
    this.open.pop();
    if (hasMisplacedChild || context.content.canEnd(state)) return;
    this.report(element, `<${element.name}> ends too early: expected ${context.content.expected(state)}`);
  }

  private checkAttribute(element: ElementNode, rules: ElementRules, attribute: Attribute): void {
    const rule = rules.attribute(attribute.name);
    if (typeof rule === 'string') return this.report(element, rule);
    const value = valueOf(attribute);
    if (!rule.accepts(value)) {
      this.report(element, `the attribute ${attribute.name} of <${element.name}> must be ${rule.expected}`);
    } else if (rule.role === 'id') {
      const first = this.ids.get(value);
      if (!first) this.ids.set(value, element);
      else
        this.faults.push({
          element,
          first,
          message: `<${element.name}> has the same id as an earlier <${first.name}>`,
        });
    } else if (rule.role) {
      this.references.push({ element, attribute: attribute.name, ids: names(value) });
    }
  }

  private report(element: ElementNode, message: string): void {
    this.faults.push({ element, message });
  }
}

function valueOf({ value }: Attribute): string {
  return Array.isArray(value) ? value.filter((part) => typeof part === 'string').join('') : '';
}
