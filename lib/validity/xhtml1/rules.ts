import { compileModel } from '../content-model.js';
import { html5HasAttribute, html5HasElement } from '../html5/rules.js';
import { internRules, withAncestor, type Scope, type ScopedRules } from '../interning.js';
import type { AttributeRule } from '../rules.js';
import { anyText, requirement } from '../values.js';
import { names, USE_LOWER_CASE } from '../words.js';
import { ruleOfType } from './attributes.js';
import type { ElementDeclaration } from './declarations.js';
import { elements } from './elements.generated.js';

interface XhtmlScope extends Scope {
  /** Those that ban descendants. */
  readonly ancestors: readonly string[];
}

const TITLE = 'XHTML 1.0 Transitional';
const USE_HTML5 = "use doctype: 'html5'";
const ANYTHING = new Map([['%anything', { words: 'anything', has: () => true }]]);

/** Appendix B of XHTML 1.0: the prohibitions that a DTD cannot express. */
const BANNED_INSIDE = new Map([
  ['a', ['a']],
  ['pre', names('img object big small sub sup')],
  ['button', names('input select textarea label button form fieldset iframe isindex')],
  ['label', ['label']],
  ['form', ['form']],
]);

export const xhtml1Rules = internRules<XhtmlScope>({
  title: TITLE,
  document: { model: 'html', ancestors: [] },
  decidingAttributes: (element) => (element === 'input' ? ['type'] : []),
  traitsOf(element, attribute) {
    const needsName = element === 'input' && attribute('type') !== 'submit' && attribute('type') !== 'reset';
    return needsName ? ['needs-name'] : [];
  },
  describe(parent, element, traits) {
    if (!Object.hasOwn(elements, element)) return unknownElement(parent, element);
    const declaration = elements[element]!;
    const attributes = attributeRules(element, declaration);
    const required = (declaration.required ?? []).map((name) => requirement(element, name));
    if (traits.includes('needs-name')) {
      required.push({ anyOf: ['name'], fault: '<input> needs the attribute name, unless its type is submit or reset' });
    }
    return {
      known: true,
      faults: parent.ancestors
        .filter((ancestor) => BANNED_INSIDE.get(ancestor)?.includes(element))
        .map((ancestor) => `<${element}> is not allowed anywhere inside <${ancestor}>`),
      inside: {
        model: declaration.content,
        ancestors: BANNED_INSIDE.has(element) ? withAncestor(parent.ancestors, element) : parent.ancestors,
      },
      required,
      attribute: (name) => attributes.get(name) ?? unknownAttribute(element, name, attributes),
    };
  },
  compile: (model) => compileModel(model, ANYTHING),
});

function attributeRules(element: string, declaration: ElementDeclaration): Map<string, AttributeRule> {
  const rules = new Map(Object.entries(declaration.attributes).map(([name, type]) => [name, ruleOfType(type)]));
  if (element === 'input') {
    const type = rules.get('type')!;
    rules.set('type', {
      ...type,
      expected: `${type.expected} (for email, url, number, date and others, ${USE_HTML5})`,
    });
  }
  return rules;
}

function unknownAttribute(element: string, name: string, known: Map<string, AttributeRule>): string {
  const fault = `<${element}> has no attribute ${name} in ${TITLE}`;
  if (known.has(name.toLowerCase())) return `${fault}; ${USE_LOWER_CASE}`;
  return html5HasAttribute(element, name) ? `${fault}; to have it, ${USE_HTML5}` : fault;
}

function unknownElement(parent: XhtmlScope, element: string): ScopedRules<XhtmlScope> {
  return {
    known: false,
    faults: [unknownElementFault(element)],
    inside: { model: '%anything*', ancestors: parent.ancestors },
    required: [],
    attribute: () => anyText,
  };
}

function unknownElementFault(element: string): string {
  const fault = `${TITLE} has no element <${element}>`;
  if (Object.hasOwn(elements, element.toLowerCase())) return `${fault}; ${USE_LOWER_CASE}`;
  return html5HasElement(element) ? `${fault}; to have it, ${USE_HTML5}` : fault;
}
