import { dirname } from 'node:path';
import type * as t from '@babel/types';
import type { Opaque, Value } from '../domain/atoms.js';
import { constant, NOTHING, remember, soleConstant, UNDEFINED } from '../domain/values.js';
import type { Machine } from '../machine/machine.js';
import { native } from '../machine/natives.js';
import { getNamed, setProperty } from '../machine/properties.js';
import { Context, Scope } from '../machine/scope.js';
import { declare } from '../machine/variables.js';
import { outsideModule } from '../models/globals.js';
import { jwigModule } from '../models/jwig.js';
import { lodashSource } from '../models/lodash-source.js';
import { isLodash, LODASH, lodashModule } from '../models/lodash.js';
import { xmlTag } from '../models/templates.js';
import type { Link, Links } from '../source/links.js';
import type { SourceFile } from '../source/source-file.js';
import { declaredNames, hoistedNames, spelling, unexported } from '../source/syntax-tree.js';
import { hoistFunctions } from './blocks.js';
import { guarded, unreadCode } from './limits.js';
import { readVariable } from './patterns.js';

interface Module {
  readonly source: SourceFile;
  readonly links: Links;
  readonly scope: Scope;
  readonly context: Context;
  namespace?: Value;
}

const DEFAULT = ' default';
const MODULE = ' module';

/** Loads each file once, dependencies first, and connects imports to exports in both module systems. */
export class Modules {
  private readonly loaded = new Map<string, Module | undefined>();

  private readonly lodashes = new Map<string, Value>();

  constructor(private readonly m: Machine) {}

  /** Every `xml` literal in the files, whether or not any path reaches it. */
  xmlLiterals(): t.TemplateLiteral[] {
    const isXmlTag = (tag: t.Node) => /^[\w$.]+$/.test(spelling(tag)) && this.m.evaluate(tag).includes(xmlTag);
    return [...this.loaded.values()].flatMap((module) => {
      if (!module) return [];
      return this.inside(module, () =>
        module.links.taggedTemplates.filter(({ tag }) => isXmlTag(tag)).map(({ quasi }) => quasi),
      );
    });
  }

  load(path: string): void {
    const { m } = this;
    if (this.loaded.has(path) || !(path === LODASH || m.files.selection.read.has(path))) return;
    this.loaded.set(path, undefined);
    m.files.progress('Reading', path);
    const source = m.files.parse(path, path === LODASH ? lodashSource : undefined);
    if ('fault' in source) {
      const message = `This file cannot be read, so nothing in it is proved: ${source.fault}.`;
      if (m.files.mayMakeXml(path)) m.findings.report('unknown', source.place, message);
      return;
    }
    const { program, links } = source;
    const module: Module = { source, links, scope: new Scope(new Scope()), context: new Context() };
    this.loaded.set(path, module);
    m.budget.allowFor(program.end!);
    this.inside(module, () => this.declareNames(module));
    for (const specifier of links.dependencies) {
      const target = m.files.resolve(specifier, path);
      if (target.kind === 'file') this.load(target.path);
      else if (isLodash(specifier)) this.load(LODASH);
    }
    this.inside(module, () => {
      if (m.files.isOwn(program))
        for (const statement of program.body) guarded(m, statement, () => this.runTopLevel(statement));
      else if (!this.runHelper(module)) this.loaded.set(path, undefined);
    });
  }

  /** Gives false if it is not known what the file exports. In CommonJS, any function may add to that. */
  private runHelper({ source, links }: Module): boolean {
    const { m } = this;
    const [{ state }, unread] = [m, m.summary.unread.size];
    const isRead = source.program.body.every((statement) => {
      const finished = m.attempt(m.budget.helperStatement, () => this.runTopLevel(statement));
      return finished && m.state;
    });
    m.state ??= state;
    return isRead && (links.isModule || m.summary.unread.size === unread);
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
      (scope.parent as Scope).bindings.set(name, m.newAddress());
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
      setProperty(m, readVariable(m, MODULE, node), constant('exports'), m.evaluate(node.expression), node);
    } else if (statement.type === 'ExportDefaultDeclaration' && declaredNames(node).length === 0) {
      declare(m, DEFAULT, m.evaluate(node));
    } else m.run(node);
  }

  private follow({ from, name }: Link, importer: string, at: t.Node, seen = new Set<Module>()): Value {
    const target = this.m.files.resolve(from!, importer);
    const module = target.kind === 'file' ? this.loaded.get(target.path) : undefined;
    if (module?.links.isModule)
      return name === '*'
        ? this.namespaceOf(module)
        : (this.exported(module, name, at, seen) ?? this.m.unread(`${name} of ${from}`));
    let whole: Value;
    if (module)
      whole = getNamed(
        this.m,
        this.inside(module, () => readVariable(this.m, MODULE, at)),
        'exports',
        at,
      );
    else if (target.kind === 'outside' && isLodash(from!)) whole = this.lodash(from!, target.name, at);
    else if (target.kind === 'outside') whole = outsideModule(this.m, target.name, target.mayMakeXml);
    else whole = target.kind === 'jwig' ? jwigModule : this.unreadFile(target.path);
    if (name === '*') return whole;
    if (name !== 'default') return getNamed(this.m, whole, name, at);
    return module && soleConstant(getNamed(this.m, whole, '__esModule', at))?.value
      ? getNamed(this.m, whole, name, at)
      : whole;
  }

  private lodash(specifier: string, name: string, at: t.Node): Value {
    return remember(this.lodashes, specifier, () => {
      const standIn = this.loaded.get(LODASH)!;
      const exported = (wanted: string) => this.exported(standIn, wanted, at);
      return lodashModule(
        this.m,
        specifier,
        exported,
        [...standIn.links.exports.keys()],
        this.m.data(name)[0] as Opaque,
      );
    });
  }

  topLevel(name: string, at: t.Node): Value {
    const module = this.loaded.get(at.loc!.filename);
    return module ? this.inside(module, () => readVariable(this.m, name, at)) : NOTHING;
  }

  private unreadFile(path: string): Value {
    const isReported = this.m.files.selection.own.has(path);
    return isReported ? this.m.unreached() : unreadCode(this.m, path);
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
    const target = this.m.files.resolve(specifier, importer);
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
    return this.m.unread('a module whose name is computed');
  }
}
