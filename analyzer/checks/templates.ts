import type * as t from '@babel/types';
import { XMLException } from '../../lib/exceptions.js';
import { parseTemplate, TemplateSyntaxException, type Syntax } from '../../lib/xml/parse.js';
import { positionsIn } from '../../lib/xml/scanner.js';
import type { Slot } from '../../lib/xml/slot.js';
import { Template as CompiledTemplate } from '../../lib/xml/template.js';
import type { TemplateNode } from '../../lib/xml/tree.js';
import type { Content, Template } from '../domain/atoms.js';
import type { Findings } from '../findings.js';
import type { Reader } from '../source/reader.js';
import { placeOf, type Place } from '../source/source-file.js';
import { findTemplateFile, readTemplateFile } from './template-files.js';

/** A template's text, parsed just as it is at run time. */
export interface Markup {
  readonly nodes: readonly TemplateNode[];
  readonly slots: readonly Slot[];
  placeAt(offset: number): Place;
}

/** The markup of a template, unless it is malformed or cannot be read, which has been reported. */
export type MarkupOf = (template: Template) => Markup | undefined;

const ESCAPE = /\\(`|\$\{)/g;

function placeInLiteral({ quasis }: t.TemplateLiteral, parts: readonly string[], offset: number): Place {
  let [index, rest] = [0, offset];
  while (index < parts.length - 1 && rest >= parts[index]!.length) rest -= parts[index++]!.length;
  const { raw } = quasis[index]!.value;
  for (const escape of raw.matchAll(ESCAPE)) if (escape.index < rest) rest++;
  const [start, { line, column }] = [placeOf(quasis[index]!), positionsIn(raw)(rest)];
  return { file: start.file, line: start.line + line - 1, column: line === 1 ? start.column + column - 1 : column };
}

function parseParts(
  parts: readonly string[],
  placeAt: Markup['placeAt'],
  findings: Findings,
  syntax: Syntax = 'html',
): Markup | undefined {
  try {
    const nodes = parseTemplate(parts, syntax);
    return { nodes, slots: new CompiledTemplate(nodes, parts, undefined).slots, placeAt };
  } catch (error) {
    if (!(error instanceof TemplateSyntaxException)) throw error;
    findings.report('syntax', placeAt(error.offset), `This template is malformed: ${error.reason}.`);
    return undefined;
  }
}

function parseFile(location: string, site: t.Node, findings: Findings, reader: Reader): Markup | undefined {
  if (/^https?:/i.test(location)) {
    return void findings.report(
      'unknown',
      site,
      'The analysis fetches nothing, so the pages that hold this template are not proved.',
    );
  }
  try {
    const file = findTemplateFile(location, site.loc!.filename);
    findings.templateFiles.push({ file, loadedAt: site });
    const text = readTemplateFile(reader, file, location);
    const positionAt = positionsIn(text);
    return parseParts([text], (offset) => ({ file, ...positionAt(offset) }), findings);
  } catch (error) {
    if (error instanceof XMLException) return void findings.report('syntax', site, `${error.message}.`);
    const reason = (error as NodeJS.ErrnoException).code === 'ENOENT' ? 'does not exist' : 'cannot be read';
    return void findings.report(
      'unknown',
      site,
      `The template ${location} ${reason}, so the pages that hold it are not proved.`,
    );
  }
}

/** Parses every template once, and reports those that are malformed. */
export function parseTemplates(
  contents: readonly Content[],
  literals: readonly t.TemplateLiteral[],
  findings: Findings,
  reader: Reader,
): MarkupOf {
  const parsed = new Map<unknown, Markup | undefined>();
  const templates = contents.filter((content) => content.kind === 'template');
  const keyOf = ({ source, site }: Template) =>
    'literal' in source ? source.literal : JSON.stringify([placeOf(site), source]);

  for (const literal of new Set([
    ...literals,
    ...templates.flatMap(({ source }) => ('literal' in source ? source.literal : [])),
  ])) {
    const parts = literal.quasis.map(({ value }) => value.raw.replace(ESCAPE, '$1'));
    parsed.set(
      literal,
      parseParts(parts, (offset) => placeInLiteral(literal, parts, offset), findings, 'literal'),
    );
  }
  for (const template of templates) {
    const { source, site } = template;
    if (parsed.has(keyOf(template))) continue;
    if ('text' in source)
      parsed.set(
        keyOf(template),
        parseParts([source.text], () => placeOf(site), findings),
      );
    if ('path' in source) parsed.set(keyOf(template), parseFile(source.path, site, findings, reader));
  }
  return (template) => parsed.get(keyOf(template));
}

/** The expression in a template's `${…}`. */
export function holeOf({ source, site }: Template, index: number): t.Node {
  return ('literal' in source && source.literal.expressions[index]) || site;
}
