import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as t from '@babel/types';
import { isIoPackage } from '../checks/replay.js';
import { constant, native, NOTHING, opaque, soleConstant, UNDEFINED, type Value } from '../domain/values.js';
import { jwigModule } from '../models/jwig.js';
import { outsideModule } from '../models/globals.js';
import { xmlTag } from '../models/templates.js';
import { createResolver } from '../source/resolver.js';
import { parseSource, type SourceFile } from '../source/source-file.js';
import { declaredNames, hoistedNames, spelling, unexported } from '../source/syntax-tree.js';
import { evaluate } from './expressions.js';
import type { Machine } from './machine.js';
import { declare, readVariable } from './patterns.js';
import { getNamed, setProperty } from './properties.js';
import { Context, Scope } from './scope.js';
import { hoistFunctions, run } from './statements.js';
import { linksOf, type Link, type Links } from '../source/links.js';

interface Module {
  readonly source: SourceFile;
  readonly links: Links;
  readonly scope: Scope;
  readonly context: Context;
  /** It imports jwig, or a package that may make templates. */
  usesJwig: boolean;
  /** The same, at any remove, once that is known. */
  mayMakeXml?: boolean;
  imported: string[];
  namespace?: Value;
}

const STEPS_PER_CHARACTER = 10;
const DEFAULT = ' default';
const MODULE = ' module';

/** Loads each file once, dependencies first, and connects imports to exports in both module systems. */
export class Modules {
  private readonly loaded = new Map<string, Module | undefined>();
  private readonly resolve = createResolver();

  constructor(private readonly m: Machine) {}

  get sources(): SourceFile[] {
    return [...this.loaded.values()].flatMap((module) => module?.source ?? []);
  }

  /** Every `xml` literal in the files, whether or not any path reaches it. */
  xmlLiterals(): t.TemplateLiteral[] {
    const isXmlTag = (tag: t.Node) => /^[\w$.]+$/.test(spelling(tag)) && evaluate(this.m, tag).includes(xmlTag);
    return [...this.loaded.values()].flatMap((module) => {
      if (!module) return [];
      return this.inside(module, () =>
        module.links.taggedTemplates.filter(({ tag }) => isXmlTag(tag)).map(({ quasi }) => quasi),
      );
    });
  }

  /** The files that threads may use, and those that import one of them and so may change its state. */
  concerningThreads(): Set<string> {
    const modules = [...this.loaded.values()].filter((module) => module !== undefined);
    const used = new Set(
      modules.filter(({ source }) => this.mayMakeXml(source.program)).map(({ source }) => source.path),
    );
    for (const path of used) for (const imported of this.loaded.get(path)?.imported ?? []) used.add(imported);
    const importers = modules.filter(({ imported }) => imported.some((path) => used.has(path)));
    return new Set([...used, ...importers.map(({ source }) => source.path)]);
  }

  mayMakeXml(at: t.Node): boolean {
    const module = this.loaded.get(at.loc!.filename)!;
    if (module.mayMakeXml !== undefined) return module.mayMakeXml;
    const reached = new Set([module.source.path]);
    for (const path of reached) {
      // In a cycle of imports, some files are yet to be read.
      if (!this.loaded.has(path)) return true;
      if (this.loaded.get(path)?.usesJwig) return (module.mayMakeXml = true);
      for (const imported of this.loaded.get(path)?.imported ?? []) reached.add(imported);
    }
    return (module.mayMakeXml = false);
  }

  /** A value from code that is not read, and that may make templates. */
  unread(name: string): Value {
    return opaque(this.m.origin(name, 'foreign'));
  }

  load(path: string): void {
    if (this.loaded.has(path)) return;
    this.loaded.set(path, undefined);
    const source = parseSource(path);
    if ('fault' in source)
      return this.m.findings.report(
        'unknown',
        source.place,
        `This file cannot be read, so nothing in it is proved: ${source.fault}.`,
      );
    const module: Module = {
      imported: [],
      source,
      links: linksOf(source.program),
      scope: new Scope(new Scope()),
      context: new Context(),
      usesJwig: false,
    };
    this.loaded.set(path, module);
    const statements = source.program.body;
    this.m.budget += source.program.end! * STEPS_PER_CHARACTER;
    this.inside(module, () => this.declareNames(module));
    const targets = [...module.links.dependencies].map((specifier) => this.resolve(specifier, path));
    module.imported = targets.flatMap((target) => (target.kind === 'file' ? target.path : []));
    module.usesJwig = targets.some(
      (target) => target.kind === 'jwig' || (target.kind === 'outside' && target.mayMakeXml),
    );
    for (const imported of module.imported) this.load(imported);
    this.inside(module, () =>
      statements.forEach((statement) => this.m.guarded(statement, () => this.runTopLevel(statement))),
    );
  }

  private inside<T>({ scope, context }: Module, body: () => T): T {
    const outer = this.m.frame;
    this.m.frame = { scope, context, jumps: [] };
    const result = body();
    this.m.frame = outer;
    return result;
  }

  private declareNames({ source: { path, program }, scope, links }: Module): void {
    const { m } = this;
    const exports = [m.allocate(program, 'exports', 'plain', {})];
    const module = [m.allocate(program, 'module', 'plain', { properties: new Map([['exports', exports]]) })];
    const require = native('require', ({ arg, node }) => this.required(arg(0), node));
    const given = {
      this: exports,
      exports,
      module,
      [MODULE]: module,
      require,
      __filename: constant(path),
      __dirname: constant(dirname(path)),
    };
    for (const [name, value] of Object.entries(given)) {
      scope.parent!.bindings.set(name, m.newAddress());
      declare(m, name, value);
    }
    for (const name of [DEFAULT, ...hoistedNames(program), ...program.body.flatMap(declaredNames)]) {
      scope.bindings.set(name, m.newAddress());
    }
    for (const name of hoistedNames(program)) declare(m, name, UNDEFINED);
    for (const [name, link] of links.imports) scope.bindings.set(name, (at) => this.follow(link, path, at));
    hoistFunctions(m, program.body);
  }

  private runTopLevel(statement: t.Statement): void {
    const { m } = this;
    const node = unexported(statement);
    if (node.type === 'TSExportAssignment') {
      setProperty(m, readVariable(m, MODULE, node), constant('exports'), evaluate(m, node.expression), node);
    } else if (statement.type === 'ExportDefaultDeclaration' && declaredNames(node).length === 0) {
      declare(m, DEFAULT, evaluate(m, node));
    } else run(m, node);
  }

  private follow({ from, name }: Link, importer: string, at: t.Node, seen = new Set<Module>()): Value {
    const target = this.resolve(from!, importer);
    const module = target.kind === 'file' ? this.loaded.get(target.path) : undefined;
    if (module?.links.isModule)
      return name === '*'
        ? this.namespaceOf(module)
        : (this.exported(module, name, at, seen) ?? this.unread(`${name} of ${from}`));
    let whole: Value;
    if (module)
      whole = getNamed(
        this.m,
        this.inside(module, () => readVariable(this.m, MODULE, at)),
        'exports',
        at,
      );
    else if (target.kind === 'outside') whole = outsideModule(this.m, target.name, target.mayMakeXml);
    else whole = target.kind === 'jwig' ? jwigModule : this.m.unreached();
    if (name === '*') return whole;
    if (name !== 'default') return getNamed(this.m, whole, name, at);
    return module && soleConstant(getNamed(this.m, whole, '__esModule', at))?.value
      ? getNamed(this.m, whole, name, at)
      : whole;
  }

  private exported(module: Module, name: string, at: t.Node, seen = new Set<Module>()): Value | undefined {
    const { links, source } = module;
    const link = links.exports.get(name);
    if (link?.from !== undefined)
      return seen.has(module) ? NOTHING : this.follow(link, source.path, at, new Set([...seen, module]));
    if (link) return this.inside(module, () => readVariable(this.m, link.name || DEFAULT, at));
    if (seen.has(module)) return undefined;
    let outside: Value | undefined;
    for (const from of links.exportsAll) {
      const inner = this.moduleAt(from, source.path);
      const found = inner?.links.isModule ? this.exported(inner, name, at, new Set([...seen, module])) : undefined;
      if (found) return found;
      if (!inner?.links.isModule) outside ??= this.follow({ from, name }, source.path, at);
    }
    return outside;
  }

  private moduleAt(specifier: string, importer: string): Module | undefined {
    const target = this.resolve(specifier, importer);
    return target.kind === 'file' ? this.loaded.get(target.path) : undefined;
  }

  private namespaceOf(module: Module): Value {
    const member = (name: string, { node }: { node: t.Node }) => this.exported(module, name, node) ?? UNDEFINED;
    const keys = () => this.exportedNames(module, new Set());
    return (module.namespace ??= [{ kind: 'native', name: module.source.path, member, keys }]);
  }

  private exportedNames(module: Module | undefined, seen: Set<Module>): string[] {
    if (!module || seen.has(module)) return [];
    seen.add(module);
    const passedOn = module.links.exportsAll.flatMap((from) =>
      this.exportedNames(this.moduleAt(from, module.source.path), seen),
    );
    return [...new Set([...module.links.exports.keys(), ...passedOn])];
  }

  /** What `require` or `import()` gives. The file was loaded with the one that names it. */
  required(specifier: Value, at: t.Node): Value {
    const from = soleConstant(specifier)?.value;
    const importer = at.loc!.filename;
    if (typeof from === 'string' && this.loaded.get(importer)?.links.dependencies.has(from))
      return this.follow({ from, name: '*' }, importer, at);
    return this.unread('a module whose name is computed');
  }

  meta(at: t.Node): Value {
    const path = at.loc!.filename;
    const known = { url: pathToFileURL(path).href, filename: path, dirname: dirname(path) };
    const properties = new Map(Object.entries(known).map(([key, value]) => [key, constant(value)]));
    return [this.m.allocate(at, '', 'plain', { properties })];
  }

  /** A value of this type, if that is imported from a package that is known to do I/O, as `Pool` is from `pg`. */
  clientNamedBy({ typeName, loc }: t.TSTypeReference): Value | undefined {
    let root = typeName;
    while (root.type === 'TSQualifiedName') root = root.left;
    const from = this.loaded.get(loc!.filename)?.links.imports.get(root.name)?.from;
    const target = from === undefined ? undefined : this.resolve(from, loc!.filename);
    if (target?.kind !== 'outside' || !isIoPackage(target.name)) return undefined;
    return outsideModule(this.m, target.name, target.mayMakeXml);
  }

  /** The declaration of a type, as named in the file of `at`. */
  typeNamed(name: string, at: t.Node): t.Node | undefined {
    const module = this.loaded.get(at.loc!.filename);
    return module && this.findType(module, { name }, new Set());
  }

  private findType(module: Module, { from, name }: Link, seen: Set<string>): t.Node | undefined {
    if (from === undefined) {
      const imported = module.links.imports.get(name);
      return module.links.types.get(name) ?? (imported && this.findType(module, imported, seen));
    }
    const target = this.moduleAt(from, module.source.path);
    if (!target || seen.has(target.source.path + name)) return undefined;
    seen.add(target.source.path + name);
    const link = target.links.exports.get(name);
    const links = link ? [link] : target.links.exportsAll.map((source) => ({ from: source, name }));
    return links.map((next) => this.findType(target, next, seen)).find(Boolean);
  }
}
