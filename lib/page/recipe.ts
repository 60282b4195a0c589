import type { Codec } from '../codec/codec.js';
import type { FormDescription } from '../forms/description.js';
import { kindsOf, withoutFields } from '../forms/field-kinds.js';
import type { Requirements } from '../forms/rules.js';
import type { Answer, Problem } from '../forms/submission.js';
import type { Composition, Value } from '../xml/composition.js';
import { Fragment } from '../xml/fragment.js';
import { reviveXml, storeXml, type StoredXml } from '../xml/stored.js';
import { Template } from '../xml/template.js';
import type { ThreadLink } from '../xml/thread-link.js';
import type { Xml } from '../xml/xml-class.js';
import { runCodeGaps } from './code-gaps.js';
import { hasCodeGaps } from './signature.js';
import { documentsIn, modelWith, View, type Showable } from './view.js';

/** A document whose code gaps have run. Only its `live` values are still to come. */
export interface Settled {
  doc: Xml;
  gapValues: readonly Value[];
}

export type Source =
  /** The model has nothing where its documents were. */
  | { kind: 'view'; name: string; model: object; parts: (Settled & { path: string[] })[] }
  | ({ kind: 'xml'; validateXhtml: boolean } & Settled)
  /** A finished page, whose errors are to be worded for each request. */
  | { kind: 'html'; html: string; forms: FormDescription[] };

/** What a page is filled in with. */
export interface Filling {
  answer: Answer;
  problems: Problem[];
}

/** A page that depends on the request that fetches it. It is stored in place of finished HTML. */
export interface Recipe {
  source: Source;
  rules: Pick<Requirements, 'powerforms' | 'validate' | 'messages' | 'values'>;
  filling?: Filling;
}

interface StoredSettled {
  doc: StoredXml;
  /** As the holes of a document, which is how values are stored. */
  gapValues?: StoredXml;
}

interface StoredRecipe {
  source:
    | { kind: 'view'; name: string; model: string; parts: (StoredSettled & { path: string[] })[] }
    | ({ kind: 'xml'; validateXhtml: boolean } & StoredSettled)
    | (Source & { kind: 'html' });
  rules: Pick<Requirements, 'validate' | 'messages'> & { powerforms?: StoredXml; values?: string };
  filling?: Filling;
}

/** Runs the document's code gaps. */
export async function recipeOf(document: Showable, rules: Recipe['rules'] = {}): Promise<Recipe> {
  const settle = async (doc: Xml) => ({
    doc,
    gapValues: hasCodeGaps(doc) ? await runCodeGaps(doc as Composition) : [],
  });
  if (!(document instanceof View))
    return { source: { kind: 'xml', validateXhtml: false, ...(await settle(document)) }, rules };
  const parts = [];
  for (const { path, doc } of documentsIn(document.model)) parts.push({ path, ...(await settle(doc)) });
  const model =
    parts.length > 0
      ? modelWith(
          document.model,
          parts.map(({ path }) => [path, null]),
        )
      : document.model;
  return { source: { kind: 'view', name: document.name, model, parts }, rules };
}

/** Finished HTML begins with its doctype. */
export function isRecipe(page: string): boolean {
  return page.startsWith('{');
}

export function packRecipe({ source, rules }: Recipe, codec: Codec, urlOf: (link: ThreadLink) => string): string {
  const pack = <T extends Settled>({ doc, gapValues, ...rest }: T) => ({
    ...rest,
    doc: storeXml(doc, urlOf),
    gapValues: gapValues.length > 0 ? storeXml(holderOf(gapValues), urlOf) : undefined,
  });
  const stored: StoredRecipe = {
    source:
      source.kind === 'view'
        ? { ...source, model: codec.encode(source.model, 'model'), parts: source.parts.map(pack) }
        : source.kind === 'xml'
          ? pack(source)
          : source,
    rules: {
      validate: rules.validate,
      messages: rules.messages,
      powerforms: rules.powerforms && storeXml(rules.powerforms),
      values: rules.values && codec.encode({ ...rules.values }, 'values'),
    },
  };
  return JSON.stringify(stored);
}

export function unpackRecipe(page: string, codec: Codec): Recipe {
  const { source, rules, filling } = JSON.parse(page) as StoredRecipe;
  const unpack = <T extends StoredSettled>({ doc, gapValues, ...rest }: T) => ({
    ...rest,
    doc: reviveXml(doc),
    gapValues: gapValues ? (reviveXml(gapValues) as Composition).holes : [],
  });
  return {
    source:
      source.kind === 'view'
        ? { ...source, model: codec.decode(source.model) as object, parts: source.parts.map(unpack) }
        : source.kind === 'xml'
          ? unpack(source)
          : source,
    rules: {
      ...rules,
      powerforms: rules.powerforms && reviveXml(rules.powerforms),
      values: rules.values === undefined ? undefined : (codec.decode(rules.values) as object),
    },
    filling,
  };
}

/** A stored page of either kind, as a recipe that is filled in. */
export function recipeFilledIn(
  page: string,
  { forms = [], messages }: { forms?: FormDescription[]; messages: Requirements['messages'] },
  { answer, problems }: Filling,
): string {
  const stored: StoredRecipe = isRecipe(page)
    ? (JSON.parse(page) as StoredRecipe)
    : { source: { kind: 'html', html: page, forms }, rules: { messages } };
  const { passwords } = answer.fields ?? kindsOf(forms[answer.form ?? 0]);
  return JSON.stringify({ ...stored, filling: { answer: withoutFields(answer, passwords), problems } });
}

function holderOf(values: readonly Value[]): Xml {
  return Fragment.of(Template.parse(new Array<string>(values.length + 1).fill(''), 'literal'), values);
}
