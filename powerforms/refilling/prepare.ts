import { ShowException } from '../../lib/exceptions.js';
import type { FormDescription } from '../../lib/forms/description.js';
import { createWording } from '../../lib/forms/messages.js';
import { append } from '../../lib/forms/roles.js';
import type { RuleSetting } from '../../lib/forms/rules.js';
import { reserializePage } from '../../lib/page/edit.js';
import type { RenderedPage } from '../../lib/page/render.js';
import { serializeNodes } from '../../lib/xml/serialize.js';
import type { Xml } from '../../lib/xml/xml.js';
import { script, stylesheet } from '../assets/assets.js';
import type { Automaton } from '../automata/automaton.js';
import { pack } from '../automata/pack.js';
import type { PackedAutomaton } from '../automata/unpack.js';
import { scales } from '../html/input-types.js';
import { bind, type Binding } from '../language/bind.js';
import { loadDocument, type LoadedDocument } from '../language/load-document.js';
import { programId, type PageProgram } from '../language/program.js';
import type { InitDeclaration } from '../language/syntax.js';
import { isChoiceType } from '../markup.js';
import { offeredBy } from '../sent-fields.js';
import { fillChoices, fillTexts } from './fill-controls.js';
import { element, isHtml5, PageTree, typeOf } from './page-tree.js';

const packed = new WeakMap<Automaton, PackedAutomaton>();

export async function preparePage(
  page: RenderedPage,
  doc: Xml,
  strict: boolean,
  setting: RuleSetting,
): Promise<RenderedPage> {
  const document = await loadDocument(doc);
  const binding = bind(document, page.forms, strict, createWording(setting.messages));
  const { html, forms } =
    binding.inits.flat().length > 0 ? await withInits(page, binding.inits, document, setting) : page;
  if (binding.rules.flat().length === 0) return { html, forms };

  const source = { src: setting.assetUrl(script.name), defer: 'defer' };
  const additions = serializeNodes([
    element('link', { rel: 'stylesheet', href: setting.assetUrl(stylesheet.name) }),
    element('script', { type: 'application/json', id: programId }, asciiJson(programOf(binding, forms))),
    element('script', isHtml5(html) ? source : { type: 'text/javascript', ...source }),
  ]);
  const end = endOfHead(html);
  return { html: html.slice(0, end) + additions + html.slice(end), forms };
}

function programOf({ rules, automata, status, texts }: Binding, forms: FormDescription[]): PageProgram {
  for (const automaton of automata) if (!packed.has(automaton)) packed.set(automaton, pack(automaton));
  const buttons = forms.map(({ controls }) =>
    controls.flatMap(({ sentAs, name }): [string, string][] => (sentAs === undefined ? [] : [[sentAs, name]])),
  );
  return { forms: rules, automata: automata.map((automaton) => packed.get(automaton)!), status, texts, buttons };
}

/** Reads the same in any output encoding. */
function asciiJson(value: unknown): string {
  return JSON.stringify(value).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Found in the text, which spares most pages a parse. Only comments and raw text can hold a false one. */
function endOfHead(html: string): number {
  for (const found of html.matchAll(/<!--[^]*?-->|<(script|style)[\s>][^]*?<\/\1>|<\/head>/gi)) {
    if (found[0].startsWith('</')) return found.index;
  }
  throw new ShowException('A page with PowerForms needs a <head>');
}

async function withInits(
  page: RenderedPage,
  inits: InitDeclaration[][],
  document: LoadedDocument,
  setting: RuleSetting,
): Promise<RenderedPage> {
  const forms = structuredClone(page.forms);
  const valuesByForm = forms.map(({ controls }, index) => {
    const values = new Map<string, string[]>();
    for (const { node, field, value } of inits[index]!) {
      const own = controls.filter(({ name }) => name === field);
      if (own.length > 0 && own.every((control) => isChoiceType(control.type) && !offeredBy(control).includes(value))) {
        throw new ShowException(document.explain(node, 'Its "value" is not one that the field offers.'));
      }
      // The `value` attribute is where a number's steps are counted from.
      const control = own[values.get(field)?.length ?? 0];
      if (control && scales.has(control.type)) control.value = value;
      append(values, field, value);
    }
    return values;
  });

  const html = await reserializePage(
    page.html,
    (root) => {
      const tree = new PageTree(root);
      for (const [index, values] of valuesByForm.entries()) {
        const form = tree.form(index);
        for (const [name, controls] of form ? tree.controlsByName(form) : []) {
          const given = values.get(name);
          if (!given) continue;
          const hasChoices = controls.some((control) => isChoiceType(typeOf(control)));
          if (hasChoices) fillChoices(tree, controls, given);
          else fillTexts(controls, given);
        }
      }
    },
    setting.encoding,
  );
  return { html, forms };
}
