import type * as t from '@babel/types';
import type { Link, Links } from './links.js';
import { createResolver } from './resolver.js';
import { parseSource, type SourceFile } from './source-file.js';

/** The files of a program, and how they import one another. */
export class FileGraph {
  readonly resolve = createResolver();
  private readonly parsed = new Map<string, ReturnType<typeof parseSource>>();
  private readonly leadsToJwig = new Map<string, boolean>();

  get sources(): SourceFile[] {
    return [...this.parsed.values()].filter((source) => 'program' in source);
  }

  parse(path: string): ReturnType<typeof parseSource> {
    if (!this.parsed.has(path)) this.parsed.set(path, parseSource(path));
    return this.parsed.get(path)!;
  }

  private linksAt(path: string): Links | undefined {
    const source = this.parse(path);
    return 'links' in source ? source.links : undefined;
  }

  private targetsOf(path: string) {
    return [...(this.linksAt(path)?.dependencies ?? [])].map((specifier) => this.resolve(specifier, path));
  }

  importsOf(path: string): string[] {
    return this.targetsOf(path).flatMap((target) => (target.kind === 'file' ? target.path : []));
  }

  /** The files that threads may use, and those that import one of them and so may change its state. */
  concerningThreads(): Set<string> {
    const used = new Set(this.sources.filter(({ program }) => this.mayMakeXml(program)).map(({ path }) => path));
    for (const path of used) for (const imported of this.importsOf(path)) used.add(imported);
    const importers = this.sources.filter(({ path }) => this.importsOf(path).some((imported) => used.has(imported)));
    return new Set([...used, ...importers.map(({ path }) => path)]);
  }

  /** Whether the file of `at` imports jwig, or a package that may make templates, at any remove. */
  mayMakeXml(at: t.Node): boolean {
    const start = at.loc!.filename;
    if (!this.leadsToJwig.has(start)) {
      const reached = new Set([start]);
      for (const path of reached) for (const imported of this.importsOf(path)) reached.add(imported);
      const targets = [...reached].flatMap((path) => this.targetsOf(path));
      this.leadsToJwig.set(
        start,
        targets.some((target) => target.kind === 'jwig' || (target.kind === 'outside' && target.mayMakeXml)),
      );
    }
    return this.leadsToJwig.get(start)!;
  }

  /** The package that a type is imported from, as `Pool` is from `pg`. */
  packageOf({ typeName, loc }: t.TSTypeReference): { name: string; mayMakeXml: boolean } | undefined {
    let root = typeName;
    while (root.type === 'TSQualifiedName') root = root.left;
    const from = this.linksAt(loc!.filename)?.imports.get(root.name)?.from;
    const target = from === undefined ? undefined : this.resolve(from, loc!.filename);
    return target?.kind === 'outside' ? target : undefined;
  }

  /** The declaration of a type, as named in the file of `at`. */
  typeNamed(name: string, at: t.Node): t.Node | undefined {
    return this.findType(at.loc!.filename, { name }, new Set());
  }

  private findType(path: string, { from, name }: Link, seen: Set<string>): t.Node | undefined {
    if (from === undefined) {
      const links = this.linksAt(path);
      const imported = links?.imports.get(name);
      return links?.types.get(name) ?? (imported && this.findType(path, imported, seen));
    }
    const target = this.resolve(from, path);
    if (target.kind !== 'file' || seen.has(target.path + name)) return undefined;
    seen.add(target.path + name);
    const links = this.linksAt(target.path);
    const link = links?.exports.get(name);
    const leads = link ? [link] : (links?.exportsAll ?? []).map((source) => ({ from: source, name }));
    return leads.map((next) => this.findType(target.path, next, seen)).find(Boolean);
  }
}
