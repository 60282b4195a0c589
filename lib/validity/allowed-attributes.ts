import type { ElementRules, Rules } from './rules.js';
import { anyText } from './values.js';

export const attributePatternsInWords = "a list of attribute names, each of which may end in *, such as ['hx-*', '@*']";

export function areAttributePatterns(value: unknown): value is readonly string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string' && /^(?=.)[^\s*,"'=]*\*?$/.test(item));
}

/** How Alpine and Vue write an attribute whose value a script sets. */
const BINDINGS = [':', 'x-bind:', 'v-bind:'];

/** Rules under which any element may have the attributes that match. One that it may have anyway keeps its own rule. */
export function allowingAttributes(rules: Rules, patterns: readonly string[]): Rules {
  if (patterns.length === 0) return rules;
  const lowered = patterns.map((pattern) => pattern.toLowerCase());
  const isAllowed = (name: string) =>
    lowered.some((pattern) => (pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern));
  const boundForms = (name: string) => BINDINGS.map((prefix) => prefix + name).filter(isAllowed);

  const widen = (own: ElementRules): ElementRules => ({
    ...own,
    required: own.required.map(({ anyOf, fault }) => ({ anyOf: [...anyOf, ...anyOf.flatMap(boundForms)], fault })),
    attribute(name) {
      const rule = own.attribute(name);
      return typeof rule === 'string' && isAllowed(name.toLowerCase()) ? anyText : rule;
    },
  });

  const widened = new Map<ElementRules, ElementRules>();
  return {
    ...rules,
    enter(parent, element, attribute) {
      const own = rules.enter(parent, element, attribute);
      if (!widened.has(own)) widened.set(own, widen(own));
      return widened.get(own)!;
    },
  };
}
