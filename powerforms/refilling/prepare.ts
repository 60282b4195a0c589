import { ShowException } from '../../lib/exceptions.js';
import type { FormDescription } from '../../lib/forms/description.js';
import { createWording } from '../../lib/forms/messages.js';
import type { Requirements, RuleSetting } from '../../lib/forms/rules.js';
import type { RenderedPage } from '../../lib/page/render.js';
import { serializeNodes } from '../../lib/xml/serialize.js';
import { script, stylesheet } from '../assets/assets.js';
import type { Automaton } from '../automata/automaton.js';
import { pack } from '../automata/pack.js';
import type { PackedAutomaton } from '../automata/unpack.js';
import { bind, type Binding } from '../language/bind.js';
import { loadDocument } from '../language/load-document.js';
import { programId, type PageProgram } from '../language/program.js';
import { element, isHtml5 } from './page-tree.js';
import { withStartingValues } from './starting-values.js';

const packed = new WeakMap<Automaton, PackedAutomaton>();

export async function preparePage(
  page: RenderedPage,
  rules: Requirements,
  setting: RuleSetting,
): Promise<RenderedPage> {
  const bound = rules.powerforms && (await bindTo(page.forms, rules, setting));
  const { html, forms } = await withStartingValues(page, bound, rules.values, setting);
  const additions = bound && markupFor(bound.binding, forms, isHtml5(html), setting);
  if (!additions) return { html, forms };
  const end = endOfHead(html);
  return { html: html.slice(0, end) + additions + html.slice(end), forms };
}

export async function markupForView(
  forms: FormDescription[],
  rules: Requirements,
  setting: RuleSetting,
): Promise<string> {
  return markupFor((await bindTo(forms, rules, setting)).binding, forms, true, setting);
}

async function bindTo(forms: FormDescription[], { powerforms, validate }: Requirements, setting: RuleSetting) {
  const document = await loadDocument(powerforms!);
  return { document, binding: bind(document, forms, validate !== false, createWording(setting.messages)) };
}

function markupFor(binding: Binding, forms: FormDescription[], html5: boolean, setting: RuleSetting): string {
  if (binding.rules.flat().length === 0) return '';
  const source = { src: setting.assetUrl(script.name), defer: 'defer' };
  return serializeNodes([
    element('link', { rel: 'stylesheet', href: setting.assetUrl(stylesheet.name) }),
    element('script', { type: 'application/json', id: programId }, asciiJson(programOf(binding, forms))),
    element('script', html5 ? source : { type: 'text/javascript', ...source }),
  ]);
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
  const json = JSON.stringify(value, (name, part: unknown) => (name === 'phrases' ? undefined : part));
  return json.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Found in the text, which spares most pages a parse. Only comments and raw text can hold a false one. */
function endOfHead(html: string): number {
  for (const found of html.matchAll(/<!--[^]*?-->|<(script|style)[\s>][^]*?<\/\1>|<\/head>/gi)) {
    if (found[0].startsWith('</')) return found.index;
  }
  throw new ShowException('A page with PowerForms needs a <head>');
}
