import { readFileSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { createPathsMatcher, getTsconfig } from 'get-tsconfig';
import { isSourcePath } from './project.js';

export type Resolution =
  | { kind: 'file'; path: string }
  | { kind: 'jwig' }
  /** Code that is not read. It cannot make templates if it is Node's, or an installed package that does not use jwig. */
  | { kind: 'outside'; name: string; mayMakeXml: boolean; usesJwig?: boolean };

export type Resolver = (specifier: string, importer: string) => Resolution;

interface Manifest {
  name?: string;
  main?: string;
  types?: string;
  typings?: string;
  exports?: unknown;
  imports?: Record<string, unknown>;
  dependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
}

const extensions = ['.ts', '.tsx', '.js', '.jsx', '.mts', '.mjs', '.cts', '.cjs', '.json'];

export function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}

function findFile(base: string, importer: string): string | undefined {
  const typed = [base.replace(/\.([cm]?)js(x?)$/, '.$1ts$2'), base.replace(/\.js$/, '.tsx')];
  const exact = /\.[cm]?tsx?$/.test(importer) ? [...typed, base] : [base, ...typed];
  const completed = [base, join(base, 'index')].flatMap((stem) => extensions.map((extension) => stem + extension));
  return [...exact, ...completed].find((path) => (isSourcePath(path) || path.endsWith('.json')) && isFile(path));
}

export function nearestManifest(folder: string, relative: string): { folder: string; manifest: Manifest } | undefined {
  try {
    return { folder, manifest: JSON.parse(readFileSync(join(folder, relative), 'utf8').trim()) as Manifest };
  } catch {
    return dirname(folder) === folder ? undefined : nearestManifest(dirname(folder), relative);
  }
}

export function targetsOf(entry: unknown): string[] {
  if (typeof entry === 'string') return [entry];
  return typeof entry === 'object' && entry ? Object.values(entry).flatMap(targetsOf) : [];
}

/** What a `#name` specifier may mean, by the `imports` of package.json. */
function subpathImports(specifier: string, from: string): string[] {
  const found = nearestManifest(from, 'package.json');
  return Object.entries(found?.manifest.imports ?? {}).flatMap(([key, entry]) => {
    const [prefix = '', suffix] = key.split('*');
    const matches =
      suffix === undefined ? key === specifier : specifier.startsWith(prefix) && specifier.endsWith(suffix);
    const star = specifier.slice(prefix.length, specifier.length - (suffix?.length ?? 0));
    return matches ? targetsOf(entry).map((target) => resolve(found!.folder, target.replace('*', star))) : [];
  });
}

function installedPackage(specifier: string, from: string): Resolution {
  const name = /^(@[^/]+\/)?[^/]*/.exec(specifier)![0];
  const manifest = nearestManifest(from, join('node_modules', name, 'package.json'))?.manifest;
  const usesJwig = 'jwig' in { ...manifest?.dependencies, ...manifest?.peerDependencies };
  return { kind: 'outside', name, mayMakeXml: !manifest || usesJwig, usesJwig };
}

/** Finds what an import means, as Node, TypeScript and bundlers between them do. */
export function createResolver(): Resolver {
  const configs = new Map<string, unknown>();
  const known = new Map<string, Resolution>();

  function aliases(specifier: string, from: string): string[] {
    if (specifier.startsWith('#')) {
      const targets = subpathImports(specifier, from);
      if (targets.length > 0) return targets;
    }
    try {
      const config = getTsconfig(from, 'tsconfig.json', configs) ?? getTsconfig(from, 'jsconfig.json', configs);
      return (config && createPathsMatcher(config)?.(specifier)) ?? [];
    } catch {
      // A tsconfig that cannot be read gives no aliases, and what they would have named is reported as unknown.
      return [];
    }
  }

  function resolveAfresh(specifier: string, importer: string): Resolution {
    if (specifier === 'jwig') return { kind: 'jwig' };
    if (specifier.startsWith('jwig/')) return { kind: 'outside', name: specifier, mayMakeXml: false };
    if (isBuiltin(specifier)) {
      return { kind: 'outside', name: `node:${specifier.replace(/^node:/, '')}`, mayMakeXml: false };
    }
    const from = dirname(importer);
    const local = specifier.startsWith('.') || isAbsolute(specifier);
    for (const base of local ? [resolve(from, specifier)] : aliases(specifier, from)) {
      const path = findFile(base, importer);
      if (path) return { kind: 'file', path };
    }
    return local ? { kind: 'outside', name: specifier, mayMakeXml: true } : installedPackage(specifier, from);
  }

  return (specifier, importer) => {
    const key = `${dirname(importer)}\n${specifier}`;
    if (!known.has(key)) known.set(key, resolveAfresh(specifier, importer));
    return known.get(key)!;
  };
}
