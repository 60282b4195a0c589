import { nearestName } from '../../lib/suggest.js';
import type { AttributeRule } from '../../lib/validity/rules.js';
import { ALWAYS } from '../domain/guards.js';
import { display, isExact, overlap } from '../domain/strings.js';
import { remember } from '../domain/values.js';
import { inSomeCase, type Case } from './cases.js';
import type { Element } from './grammar.js';
import type { Page } from './page.js';

const DEFINED = 1;
const USED = 2;

/** Checks that no id is there twice, and that those referred to are there. Computed ids are assumed to be in order. */
export class IdCheck {
  private readonly owners = new Map<string, Set<Element>>();
  private readonly users = new Map<string, Map<Element, string>>();

  constructor(
    private readonly page: Page,
    private readonly report: (element: Element, fault: string) => void,
  ) {}

  note(element: Element, attribute: string, role: NonNullable<AttributeRule['role']>): void {
    for (const value of this.page.attribute(element, attribute)) {
      if (value === undefined) continue;
      if (role === 'id') remember(this.owners, value, () => new Set<Element>()).add(element);
      else
        for (const id of value.split(/\s+/).filter(Boolean))
          remember(this.users, id, () => new Map<Element, string>()).set(element, attribute);
    }
  }

  /** An id such as `row-${slug}` may come out as "row-", but is a computed one all the same. */
  private isComputed(element: Element, attribute: string, id: string): boolean {
    return (
      isExact(id) &&
      this.page.attribute(element, attribute).some((other) => other && !isExact(other) && overlap(other, id))
    );
  }

  checkDuplicates(): void {
    for (const [id, owners] of this.owners) {
      if (isExact(id))
        this.checkUnique(
          id,
          [...owners].filter((owner) => !this.isComputed(owner, 'id', id)),
        );
    }
  }

  checkReferences(): void {
    if (this.page.grammar.uncertain) return;
    const computed = [...this.owners.keys()].filter((id) => !isExact(id));
    for (const [id, users] of this.users) {
      if ([...users].every(([user, attribute]) => attribute === 'for' && this.isComputed(user, attribute, id)))
        continue;
      const candidates = isExact(id) ? computed : [...this.owners.keys()];
      if (!candidates.some((other) => overlap(other, id))) this.checkDefined(id, users);
    }
  }

  private checkUnique(id: string, owners: Element[]): void {
    const second = inSomeCase(ALWAYS, (within) => {
      let found: Element | undefined;
      const scan = this.page.scan<number>(owners, within, (element, count) => {
        if (count === 1) found ??= element;
        return this.page
          .attribute(element, 'id', within)
          .map((value) => (value === id ? Math.min(count + 1, 2) : count));
      });
      return scan.run(this.page.grammar.root, 0).includes(2) ? found : undefined;
    });
    if (second) this.report(second, `the id "${id}" may be there more than once`);
  }

  private mayDangle(id: string, owners: Set<Element>, users: Map<Element, string>, within: Case): boolean {
    const scan = this.page.scan<number>([...owners, ...users.keys()], within, (element, state) => {
      const references = users.has(element) ? this.page.attribute(element, users.get(element)!, within) : [];
      const used = references.some((value) => value?.split(/\s+/).includes(id)) ? state | USED : state;
      return owners.has(element)
        ? this.page.attribute(element, 'id', within).map((value) => (value === id ? used | DEFINED : used))
        : [used];
    });
    return scan.run(this.page.grammar.root, 0).includes(USED);
  }

  private checkDefined(id: string, users: Map<Element, string>): void {
    const owners = this.owners.get(id) ?? new Set<Element>();
    if (!inSomeCase(ALWAYS, (within) => this.mayDangle(id, owners, users, within) || undefined)) return;
    const [element, attribute] = [...users][0]!;
    const fault = `the attribute ${attribute} of <${element.node.name}> names the id "${display(id)}", which ${owners.size > 0 ? 'may not be' : 'is not'} on the page`;
    const nearest = owners.size > 0 ? undefined : nearestName(id, this.owners.keys());
    this.report(element, nearest === undefined ? fault : `${fault} (did you mean "${display(nearest)}"?)`);
  }
}
