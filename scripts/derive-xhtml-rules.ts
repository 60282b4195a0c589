// Writes the XHTML 1.0 Transitional tables from the W3C's DTD: npx tsx scripts/derive-xhtml-rules.ts [path of the DTD]
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** Where Debian's w3c-sgml-lib puts it. */
export const DTD_PATH = '/usr/share/xml/w3c-sgml-lib/schema/dtd/REC-xhtml1-20020801/xhtml1-transitional.dtd';
export const OUTPUT_PATH = fileURLToPath(new URL('../lib/validity/xhtml1/elements.generated.ts', import.meta.url));

const HEADER = `// Written by scripts/derive-xhtml-rules.ts. Do not edit.
//
// Derived from the XHTML 1.0 Transitional DTD, https://www.w3.org/TR/xhtml1/DTD/xhtml1-transitional.dtd
// Copyright (c) 1998-2002 W3C (MIT, INRIA, Keio), All Rights Reserved.
// Used under the W3C Software Notice and License, https://www.w3.org/Consortium/Legal/copyright-software-19980720
// Changes: entities are expanded, default values are left out, and the declarations are written as TypeScript.
import type { ElementDeclaration } from './declarations.js';
`;

/** Parameter entities that nearly every element has. They are written once, largest first. */
const SHARED_ATTRIBUTES = ['attrs', 'coreattrs', 'i18n'];
const SHARED_CONTENT = ['Flow', 'Inline'];

interface AttributeDeclaration {
  name: string;
  type: string | string[];
  required: boolean;
}

export function deriveXhtmlRules(dtdText: string): string {
  const dtd = dtdText.replace(/<!--.*?-->/gs, '');
  const expand = entityExpander(dtd);
  const sharedAttributes = new Map(SHARED_ATTRIBUTES.map((name) => [name, readAttributes(expand(`%${name};`))]));
  const sharedContent = new Map(SHARED_CONTENT.map((name) => [readContent(expand(`%${name};`)), name.toLowerCase()]));
  const attributeLists = declarations(dtd, 'ATTLIST');

  const lines = [HEADER];
  for (const [content, name] of sharedContent) lines.push(`const ${name} = ${JSON.stringify(content)};`);
  for (const [name, list] of sharedAttributes)
    lines.push(`const ${name} = { ${list.map(write).join(', ')} } as const;`);
  lines.push('', 'export const elements: Readonly<Record<string, ElementDeclaration>> = {');
  for (const [name, model] of declarations(dtd, 'ELEMENT')) {
    const content = readContent(expand(model));
    const attributes = readAttributes(expand(attributeLists.get(name) ?? ''));
    const required = attributes.filter((attribute) => attribute.required).map((attribute) => attribute.name);
    const fields = [
      `content: ${sharedContent.get(content) ?? JSON.stringify(content)}`,
      `attributes: { ${writeAttributes(attributes, sharedAttributes)} }`,
      ...(required.length > 0 ? [`required: ${JSON.stringify(required)}`] : []),
    ];
    lines.push(`  ${name}: { ${fields.join(', ')} },`);
  }
  return [...lines, '};', ''].join('\n');
}

function entityExpander(dtd: string): (text: string) => string {
  const found = [...dtd.matchAll(/<!ENTITY\s+%\s+(\S+)\s+"([^"]*)"\s*>/g)];
  const entities = new Map(found.map(([, name, text]) => [name!, text!]));
  return function expand(text): string {
    return text.replace(/%([\w.]+);/g, (reference, name: string) => {
      const replacement = entities.get(name);
      if (replacement === undefined) throw new Error(`The DTD does not declare ${reference}`);
      return expand(replacement);
    });
  };
}

function declarations(dtd: string, keyword: string): Map<string, string> {
  const found = [...dtd.matchAll(new RegExp(`<!${keyword}\\s+(\\S+)\\s+([^>]*)>`, 'g'))];
  if (found.length === 0) throw new Error(`The file has no <!${keyword}>. Is it a DTD?`);
  return new Map(found.map(([, name, body]) => [name!, body!]));
}

function readContent(model: string): string {
  const compact = model.replace(/\s+/g, '');
  if (compact === 'EMPTY') return '';
  return compact === '(#PCDATA)' ? '#text*' : compact.replace('#PCDATA', '#text');
}

function readAttributes(list: string): AttributeDeclaration[] {
  const declaration =
    /\s*(\S+)\s+(?:\(([^)]*)\)|(CDATA|IDREFS|IDREF|ID|NMTOKEN))\s+(?:#(REQUIRED|IMPLIED)|(#FIXED\s+)?["']([^"']*)["'])/gy;
  const unread = list.replace(declaration, '').trim();
  if (unread !== '') throw new Error(`Cannot read the attribute declaration ${unread}`);
  return [...list.matchAll(declaration)].map(([, name, choices, type, presence, fixed, value]) => ({
    name: name!,
    type: fixed ? [value!] : (type ?? choices!.trim().split(/\s*\|\s*/)),
    required: presence === 'REQUIRED',
  }));
}

function writeAttributes(attributes: AttributeDeclaration[], shared: Map<string, AttributeDeclaration[]>): string {
  const own = new Set(attributes.map(write));
  const spreads = [];
  for (const [name, list] of shared) {
    const members = list.map(write);
    if (!members.every((member) => own.has(member))) continue;
    for (const member of members) own.delete(member);
    spreads.push(`...${name}`);
  }
  return [...spreads, ...own].join(', ');
}

function write({ name, type }: AttributeDeclaration): string {
  return `${/^\w+$/.test(name) ? name : JSON.stringify(name)}: ${JSON.stringify(type)}`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  writeFileSync(OUTPUT_PATH, deriveXhtmlRules(readFileSync(process.argv[2] ?? DTD_PATH, 'utf8')));
}
