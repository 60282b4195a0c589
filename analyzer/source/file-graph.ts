import type * as t from '@babel/types';
import type { Link, Links } from './links.js';
import { PackageSignatures } from './package-signatures.js';
import type { Progress } from './progress.js';
import { diskReader } from './reader.js';
import type { Resolver } from './resolver.js';
import { selectFiles, type Selection } from './selection.js';
import { parseSource, type SourceFile } from './source-file.js';

/** The files of a program, and how they import one another. */
export class FileGraph {
  readonly resolve: Resolver;
  private readonly parsed = new Map<string, ReturnType<typeof parseSource>>();
  readonly selection: Selection;
  readonly packages = new PackageSignatures();

  constructor(
    roots: readonly string[],
    readonly progress: Progress,
    readonly reader = diskReader(),
  ) {
    this.resolve = reader.resolve;
    this.selection = selectFiles(roots, reader, progress);
  }

  isOwn(at: t.Node): boolean {
    return this.selection.own.has(at.loc!.filename);
  }

  mayMakeXml(path: string): boolean {
    return this.selection.leadingToJwig.has(path);
  }

  get sources(): SourceFile[] {
    return [...this.parsed.values()].filter((source) => 'program' in source);
  }

  /** With a `text`, there need be no such file. */
  parse(path: string, text?: string): ReturnType<typeof parseSource> {
    if (!this.parsed.has(path))
      this.parsed.set(
        path,
        text === undefined ? this.reader.read(path, parseSource) : parseSource(path, () => Buffer.from(text)),
      );
    return this.parsed.get(path)!;
  }

  private linksAt(path: string): Links | undefined {
    // A file that is taken for a package may still declare types.
    if (!this.selection.read.has(path) && !/\.[cm]?tsx?$/.test(path)) return undefined;
    const source = this.parse(path);
    return 'links' in source ? source.links : undefined;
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
