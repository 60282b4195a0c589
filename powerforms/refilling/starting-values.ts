import { ShowException } from '../../lib/exceptions.js';
import type { FormDescription } from '../../lib/forms/description.js';
import { append, rolesOf } from '../../lib/forms/roles.js';
import type { RuleSetting } from '../../lib/forms/rules.js';
import { textsFor } from '../../lib/forms/value-texts.js';
import { reserializePage } from '../../lib/page/edit.js';
import type { RenderedPage } from '../../lib/page/settings.js';
import type { ElementNode } from '../../lib/xml/tree.js';
import type { Xml } from '../../lib/xml/xml-class.js';
import { scales } from '../html/input-types.js';
import type { Binding } from '../language/bind.js';
import { loadDocument, type LoadedDocument } from '../language/load-document.js';
import type { InitDeclaration } from '../language/syntax.js';
import { isChoiceType } from '../markup.js';
import { offeredBy } from '../sent-fields.js';
import { fillChoices, fillTexts } from './fill-controls.js';
import { PageTree, typeOf } from './page-tree.js';

type Texts = Map<string, string[]>;

export async function initsOf(powerforms: Xml): Promise<Record<string, string | string[]>> {
  const texts: Texts = new Map();
  for (const declaration of (await loadDocument(powerforms)).declarations) {
    if (declaration.kind === 'init') append(texts, declaration.field, declaration.value);
  }
  return Object.fromEntries([...texts].map(([field, values]) => [field, values.length > 1 ? values : values[0]!]));
}

/** The page with the values of a PowerForms document's `init` elements, and over those the `values` of its show. */
export async function withStartingValues(
  page: RenderedPage,
  bound: { document: LoadedDocument; binding: Binding } | undefined,
  values: object = {},
  setting: RuleSetting,
): Promise<RenderedPage> {
  const textsByForm = page.forms.map(
    (form, index) =>
      new Map([
        ...(bound ? initTexts(form, bound.binding.inits[index]!, bound.document) : []),
        ...valueTexts(form, values),
      ]),
  );
  if (textsByForm.every((texts) => texts.size === 0)) return page;

  const forms = structuredClone(page.forms);
  function fill(root: ElementNode): void {
    const tree = new PageTree(root);
    for (const [index, texts] of textsByForm.entries()) {
      const form = tree.form(index);
      for (const [name, controls] of form ? tree.controlsByName(form) : []) {
        const given = texts.get(name);
        if (!given) continue;
        if (controls.some((control) => isChoiceType(typeOf(control)))) fillChoices(tree, controls, given);
        else fillTexts(controls, given);
        // The `value` attribute is where a number's steps are counted from.
        for (const [position, control] of forms[index]!.controls.filter((each) => each.name === name).entries()) {
          if (scales.has(control.type)) control.value = given[position] ?? control.value;
        }
      }
    }
  }
  return { html: await reserializePage(page.html, fill, setting.encoding), forms };
}

function initTexts({ controls }: FormDescription, inits: InitDeclaration[], document: LoadedDocument): Texts {
  const texts: Texts = new Map();
  for (const { node, field, value } of inits) {
    const own = controls.filter(({ name }) => name === field);
    if (own.length > 0 && own.every((control) => isChoiceType(control.type) && !offeredBy(control).includes(value))) {
      throw new ShowException(document.explain(node, 'Its "value" is not one that the field offers.'));
    }
    append(texts, field, value);
  }
  return texts;
}

function valueTexts(form: FormDescription, values: object): Texts {
  const { fields } = rolesOf(form);
  const given = Object.entries(values).filter(
    ([name, value]) => fields.has(name) && value !== undefined && value !== null,
  );
  return new Map(given.map(([name, value]) => [name, textsFor(value, fields.get(name)!)]));
}
