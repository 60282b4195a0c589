import type { AttributeLookup, ContentModel, Context, ElementRules, Rules } from './rules.js';

/** What a doctype knows inside an element. Plain data, compared as JSON. */
export interface Scope {
  readonly model: string;
}

export interface ScopedRules<S extends Scope> extends Omit<ElementRules, 'id' | 'inside'> {
  readonly inside: S;
}

/** A doctype as pure functions. */
export interface Grammar<S extends Scope> {
  readonly title: string;
  readonly document: S;
  readonly decidingAttributes: (element: string) => readonly string[];
  /** What the deciding attributes say, as a few words from a fixed stock. */
  traitsOf(element: string, attribute: AttributeLookup): readonly string[];
  describe(parent: S, element: string, traits: readonly string[]): ScopedRules<S>;
  compile(model: string): ContentModel;
}

/** Remembers a grammar's answers, so that each is worked out once and can be compared by its id. */
export function internRules<S extends Scope>(grammar: Grammar<S>): Rules {
  const models = new Map<string, ContentModel>();
  const contexts = new Map<string, Context>();
  const byContextId: { scope: S; children: Map<string, ElementRules> }[] = [];
  let elementCount = 0;

  function contextOf(scope: S): Context {
    return remember(contexts, JSON.stringify(scope), () => ({
      id: byContextId.push({ scope, children: new Map() }) - 1,
      content: remember(models, scope.model, () => grammar.compile(scope.model)),
    }));
  }

  return {
    title: grammar.title,
    document: contextOf(grammar.document),
    decidingAttributes: grammar.decidingAttributes,
    enter(parent, element, attribute) {
      const { scope, children } = byContextId[parent.id]!;
      const traits = grammar.traitsOf(element, attribute);
      return remember(children, traits.length > 0 ? `${element} ${traits.join()}` : element, () => {
        const rules = grammar.describe(scope, element, traits);
        return { ...rules, id: elementCount++, inside: contextOf(rules.inside) };
      });
    },
  };
}

function remember<T>(cache: Map<string, T>, key: string, make: () => T): T {
  let value = cache.get(key);
  if (value === undefined) cache.set(key, (value = make()));
  return value;
}

/** Adds to a sorted set, so that the order of nesting does not multiply the scopes. */
export function withAncestor(ancestors: readonly string[], element: string): readonly string[] {
  return ancestors.includes(element) ? ancestors : [...ancestors, element].sort();
}
