import { isCustomElement } from '../../xml/html-facts.js';
import { compileModel } from '../content-model.js';
import { internRules, type Scope, type ScopedRules } from '../interning.js';
import type { AttributeRule } from '../rules.js';
import { anyText } from '../values.js';
import { names, USE_LOWER_CASE } from '../words.js';
import { attributeRule } from './attributes.js';
import { requiredAttributes } from './combinations.js';
import { CATEGORIES, contentOf, MODELS, NOTABLE_PARENTS } from './content.js';
import { FOREIGN_CATEGORIES, FOREIGN_LANGUAGES, languageOfModel, type ForeignLanguage } from './foreign.js';
import { ancestorsInside, nestingFaults } from './nesting.js';
import { decidingAttributes, traitsOf } from './traits.js';
import { id } from './values.js';

export { hasAttribute as html5HasAttribute } from './attributes.js';

interface HtmlScope extends Scope {
  /** The element itself if its children's rules depend on it, else empty. */
  readonly parent: string;
  readonly ancestors: readonly string[];
  readonly inTemplate: boolean;
}

const OBSOLETE = names('acronym applet basefont big center dir font frame frameset isindex noframes param strike tt');
const categories = new Map([...CATEGORIES, ...FOREIGN_CATEGORIES]);

export const html5Rules = internRules<HtmlScope>({
  title: 'HTML5',
  document: { model: 'html', parent: '', ancestors: [], inTemplate: false },
  decidingAttributes,
  traitsOf,
  describe(scope, element, traits) {
    const rules = describeElement(scope, element, traits);
    return scope.inTemplate ? { ...rules, attribute: (name) => withoutRole(rules.attribute(name)) } : rules;
  },
  compile: (model) => compileModel(model, categories),
});

export function html5HasElement(element: string): boolean {
  return MODELS.has(element) || FOREIGN_LANGUAGES.has(element) || isCustomElement(element);
}

function describeElement(scope: HtmlScope, element: string, traits: readonly string[]): ScopedRules<HtmlScope> {
  const language = languageOfModel(scope.model) ?? FOREIGN_LANGUAGES.get(element);
  if (language) return foreignElement(scope, element, language);
  if (!html5HasElement(element)) return unknownElement(scope, element);
  const use = { element, traits, parent: scope.parent, ancestors: scope.ancestors };
  const isTemplate = element === 'template';
  return {
    known: true,
    faults: nestingFaults(scope.ancestors, element, traits),
    inside: {
      model: contentOf(element, traits, scope.parent, scope.model),
      parent: NOTABLE_PARENTS.has(element) ? element : '',
      ancestors: isTemplate ? [] : ancestorsInside(scope.ancestors, element, traits),
      inTemplate: isTemplate || scope.inTemplate,
    },
    required: requiredAttributes(use),
    attribute: (name) => attributeRule(use, name),
  };
}

function foreignElement(scope: HtmlScope, element: string, language: ForeignLanguage): ScopedRules<HtmlScope> {
  const known = language.elements.has(element) || !languageOfModel(scope.model);
  return {
    known,
    faults: known ? [] : [`${language.title} has no element <${element}>`],
    inside: { ...scope, model: language.htmlInside.get(element) ?? language.model, parent: '' },
    required: [],
    attribute: (name) => (name === 'id' ? id : anyText),
  };
}

function unknownElement(scope: HtmlScope, element: string): ScopedRules<HtmlScope> {
  return {
    known: false,
    faults: [unknownElementFault(element)],
    inside: { ...scope, model: '%anything*', parent: '' },
    required: [],
    attribute: () => anyText,
  };
}

function unknownElementFault(element: string): string {
  if (OBSOLETE.includes(element)) return `<${element}> is obsolete in HTML5`;
  const fault = `HTML5 has no element <${element}>`;
  return html5HasElement(element.toLowerCase()) ? `${fault}; ${USE_LOWER_CASE}` : fault;
}

/** What a `template` holds is not part of the page, so its ids neither clash with the page's nor have to be found. */
function withoutRole(rule: AttributeRule | string): AttributeRule | string {
  return typeof rule === 'string' ? rule : { ...rule, role: undefined };
}
