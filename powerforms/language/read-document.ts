import type { ElementNode, TemplateNode } from '../../lib/xml/tree.js';
import { noString, type Reference, type Regexp } from '../automata/regexp.js';
import { crossReferenceFaults } from './cross-references.js';
import { ElementReader, hasUnknownContent, localName, unknown } from './element-reader.js';
import type { Fault, ReadOptions } from './element-reader.js';
import { BodyReader, type FieldUse } from './read-body.js';
import { RegexpReader, regexpNames } from './read-regexp.js';
import type { Declaration } from './syntax.js';

export type { Fault, FieldUse, ReadOptions };

interface DocumentReading {
  faults: Fault[];
  /** Each use of a field whose name is known. `submit` is the pressed button. */
  fields: FieldUse[];
  /** Meaningful only if there is no fault and nothing was unknown. */
  declarations: Declaration[];
  references: Map<Reference, ElementNode>;
}

const declarationNames = ['constraint', 'regexp', 'status', 'init', 'autocomplete', 'include'];

/**
 * Reads a PowerForms document without fetching anything. A gap or a hole may stand for any attribute value or content.
 * Where such content or an `include` might declare an id, a use of that id is not a fault.
 */
export function readDocument(nodes: TemplateNode[], options: ReadOptions = {}): DocumentReading {
  const { reading, partial } = readPart(nodes, options);
  const complete = !partial && !reading.declarations.some(({ kind }) => kind === 'include');
  reading.faults.push(...crossReferenceFaults(reading.declarations, reading.references, complete));
  return reading;
}

/** Reads one of the documents that make up a whole, and leaves ids unchecked. */
export function readPart(
  nodes: TemplateNode[],
  options: ReadOptions = {},
): { reading: DocumentReading; partial: boolean } {
  const reader = new ElementReader(options);
  const regexps = new RegexpReader(reader);
  const fields: FieldUse[] = [];
  const declarations: Declaration[] = [];

  const root = rootOf(nodes, reader);
  if (root && localName(root) !== 'powerforms')
    reader.fault(root, `The root element must be <powerforms>, not <${root.name}>.`);
  else if (root) {
    reader.attributes(root);
    for (const node of reader.elements(root.children)) {
      const declaration = readDeclaration(node, reader, regexps, fields);
      declarations.push(...regexps.declarations.splice(0));
      if (declaration) declarations.push(declaration);
    }
  }

  const known = fields.filter(({ name }) => name !== unknown);
  const reading = { faults: reader.faults, fields: known, declarations, references: regexps.references };
  return { reading, partial: reader.partial };
}

/** Reads the target of `regexp url`: a regexp as the root, or as all that a `powerforms` root holds. */
export function readRegexpDocument(
  nodes: TemplateNode[],
): Pick<DocumentReading, 'faults' | 'references' | 'declarations'> & { regexp: Regexp } {
  const reader = new ElementReader({});
  const regexps = new RegexpReader(reader);
  const root = rootOf(nodes, reader);
  const element = root && localName(root) === 'powerforms' ? reader.onlyChild(root, 'regexp') : root;
  const regexp = element ? regexps.read(element) : noString;
  // The whole is known by its URL, and the document that names it may well use the same id.
  const declarations = regexps.declarations.filter(({ node }) => node !== element);
  return { faults: reader.faults, references: regexps.references, declarations, regexp };
}

function rootOf(nodes: TemplateNode[], reader: ElementReader): ElementNode | undefined {
  const [root, second] = reader.elements(nodes);
  if (second) reader.fault(second, 'The document has more than one root: put everything in one <powerforms>.');
  if (!root && !hasUnknownContent(nodes)) reader.fault(nodes[0], 'The document has no <powerforms> element.');
  return root;
}

function readDeclaration(
  node: ElementNode,
  reader: ElementReader,
  regexps: RegexpReader,
  fields: FieldUse[],
): Declaration | undefined {
  const kind = localName(node);
  if (regexpNames.includes(kind)) {
    if (reader.takeId(node) === undefined) reader.fault(node, `<${node.name}> needs the attribute "id".`);
    regexps.read(node);
    return undefined;
  }
  switch (kind) {
    case 'constraint': {
      const given = reader.attributes(node, [], ['form', 'field', 'id', 'help', 'warning', 'error']);
      const bodies = new BodyReader(reader, regexps, given.field);
      const body = bodies.inside(node);
      if (given.field !== undefined) fields.push({ name: given.field, node });
      fields.push(...bodies.uses);
      return { kind, node, ...given, body, reads: bodies.uses.map(({ name }) => name) };
    }
    case 'init': {
      reader.noChildren(node);
      const given = reader.attributes(node, ['field', 'value'], ['form']);
      fields.push({ name: given.field, node });
      return { kind, node, ...given };
    }
    case 'status':
      reader.noChildren(node);
      return { kind, node, look: reader.attributes(node, [], ['type', 'red', 'yellow', 'green', 'na']) };
    case 'autocomplete': {
      reader.noChildren(node);
      const { constraint, image, na } = reader.attributes(node, ['constraint'], ['type', 'image', 'na']);
      return { kind, node, constraint, look: { image, na } };
    }
    case 'include':
      reader.noChildren(node);
      return { kind, node, url: reader.attributes(node, ['url']).url };
    default:
      reader.misplaced(node, 'a declaration', declarationNames);
      return undefined;
  }
}
