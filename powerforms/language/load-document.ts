import { LRUCache } from 'lru-cache';
import { LimitException, ShowException, XMLException } from '../../lib/exceptions.js';
import { Fragment } from '../../lib/xml/fragment.js';
import type { ElementNode, TemplateNode } from '../../lib/xml/tree.js';
import type { Xml } from '../../lib/xml/xml.js';
import type { Automaton } from '../automata/automaton.js';
import { compileRegexp } from '../automata/compile-regexp.js';
import { replaceReferences, type Reference, type Regexp } from '../automata/regexp.js';
import { crossReferenceFaults } from './cross-references.js';
import type { Fault } from './element-reader.js';
import { readPart, readRegexpDocument } from './read-document.js';
import { fetchDocument, Source } from './source.js';
import type { Declaration } from './syntax.js';

const maxDocuments = 100;

const cache = new LRUCache<string, LoadedDocument>({
  max: 500,
  maxSize: 10_000_000,
  sizeCalculation: (_, text) => text.length + 1,
});

/** Throws an XMLException that says where, if the document or any that it names is malformed. */
export async function loadDocument(doc: Xml): Promise<LoadedDocument> {
  if (!(doc instanceof Fragment))
    throw new ShowException('The "powerforms" of show must be a document made with xml`…`');
  const text = String(doc);
  const cached = cache.get(text);
  if (cached && (await cached.isCurrent())) return cached;
  const loaded = await LoadedDocument.from(doc);
  cache.set(text, loaded);
  return loaded;
}

/** A PowerForms document together with all that it includes and refers to. */
export class LoadedDocument {
  readonly declarations: Declaration[] = [];
  /** Those that came by `include`. */
  readonly included = new Set<Declaration>();
  readonly #sources: Source[] = [];
  readonly #references = new Map<Reference, ElementNode>();
  readonly #byUrl = new Map<Reference, Regexp>();
  readonly #byLocation = new Map<string, Regexp>();
  readonly #byId = new Map<string, Regexp>();
  readonly #resolved = new Map<Regexp, Regexp>();
  /** Weak, so that only the cache of automata, which is bounded by their size, keeps them alive. */
  readonly #automata = new Map<Regexp, WeakRef<Automaton>>();

  static async from(doc: Xml): Promise<LoadedDocument> {
    const loaded = new LoadedDocument();
    await loaded.#read(loaded.#add(new Source(doc)), []);
    loaded.#refuse(crossReferenceFaults(loaded.declarations, loaded.#references, true));
    for (const declaration of loaded.declarations) {
      if (declaration.kind === 'regexp') loaded.#byId.set(declaration.id, declaration.regexp);
    }
    return loaded;
  }

  async isCurrent(): Promise<boolean> {
    for (const { doc, location } of this.#sources)
      if (location && doc !== (await fetchDocument(location))) return false;
    return true;
  }

  /** The regexp with what its names and URLs stand for in their place. */
  resolve(regexp: Regexp, depth = 0): Regexp {
    // Cycles among ids alone, or URLs alone, were found on loading. This catches one that goes through both.
    if (depth > this.#references.size) this.#refuse([{ node: undefined, message: 'Its regexps form a cycle.' }]);
    const resolved =
      this.#resolved.get(regexp) ??
      replaceReferences(regexp, (reference) =>
        this.resolve(this.#byUrl.get(reference) ?? this.#byId.get(reference.name)!, depth + 1),
      );
    this.#resolved.set(regexp, resolved);
    return resolved;
  }

  automatonOf(regexp: Regexp, usedIn: ElementNode): Automaton {
    let automaton = this.#automata.get(regexp)?.deref();
    if (automaton) return automaton;
    try {
      automaton = compileRegexp(this.resolve(regexp));
    } catch (error) {
      throw error instanceof LimitException ? new LimitException(this.explain(usedIn, error.message)) : error;
    }
    this.#automata.set(regexp, new WeakRef(automaton));
    return automaton;
  }

  explain(node: TemplateNode | undefined, message: string): string {
    const place = node && this.#sources.map((source) => source.describe(node)).find(Boolean);
    return `In the PowerForms document${place ? `, at ${place}` : ''}: ${message}`;
  }

  async #read(source: Source, path: string[], namedBy?: ElementNode): Promise<void> {
    const { faults, declarations, references } = readPart(source.nodes).reading;
    this.#refuse(placed(faults, source, namedBy));
    await this.#follow(references, source, []);
    for (const declaration of declarations) {
      if (declaration.kind !== 'include') {
        this.declarations.push(declaration);
        if (path.length > 0) this.included.add(declaration);
        continue;
      }
      const location = this.#locate(source, declaration.url, declaration.node, path);
      if (this.#sources.some((other) => other.location === location && !this.#byLocation.has(location))) continue;
      await this.#read(await this.#open(location), [...path, location], declaration.node);
    }
  }

  async #follow(references: Map<Reference, ElementNode>, source: Source, path: string[]): Promise<void> {
    for (const [reference, node] of references) {
      this.#references.set(reference, node);
      if (reference.kind !== 'url') continue;
      const location = this.#locate(source, reference.name, node, path);
      if (!this.#byLocation.has(location)) {
        const target = await this.#open(location);
        const reading = readRegexpDocument(target.nodes);
        this.#refuse(placed(reading.faults, target, node));
        this.declarations.push(...reading.declarations);
        await this.#follow(reading.references, target, [...path, location]);
        this.#byLocation.set(location, reading.regexp);
      }
      this.#byUrl.set(reference, this.#byLocation.get(location)!);
    }
  }

  #locate(source: Source, url: string, node: ElementNode, path: string[]): string {
    const location = source.locate(url);
    if (path.includes(location)) this.#refuse([{ node, message: 'Its "url" leads back to itself, which is a cycle.' }]);
    if (this.#sources.length > maxDocuments)
      this.#refuse([{ node, message: `It names more than ${maxDocuments} documents.` }]);
    return location;
  }

  async #open(location: string): Promise<Source> {
    return this.#add(new Source(await fetchDocument(location), location));
  }

  #add(source: Source): Source {
    this.#sources.push(source);
    return source;
  }

  #refuse(faults: Fault[]): void {
    if (faults.length > 0)
      throw new XMLException(faults.map(({ node, message }) => this.explain(node, message)).join('\n'));
  }
}

/** A fault that has no place in its own document, such as that it is empty, is put at the element that names it. */
function placed(faults: Fault[], source: Source, namedBy: ElementNode | undefined): Fault[] {
  return faults.map((fault) => (fault.node && source.describe(fault.node) ? fault : { ...fault, node: namedBy }));
}
