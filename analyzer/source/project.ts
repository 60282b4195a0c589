import { existsSync, readdirSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { createFilesMatcher, getTsconfig, parseTsconfig, type TsConfigResult } from 'get-tsconfig';
import { IOException } from '../../lib/exceptions.js';

export function isSourcePath(path: string): boolean {
  return /\.([cm]?[jt]s|[jt]sx)$/.test(path) && !/\.d\.[cm]?ts$/.test(path);
}

function sourcesUnder(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.name.startsWith('.') || entry.name === 'node_modules') return [];
    if (entry.isDirectory()) return sourcesUnder(path);
    return isSourcePath(path) && existsSync(path) ? [path] : [];
  });
}

function readConfig<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    const reason = (error as Error).message.replace(/\.$/, '');
    throw new IOException(`The tsconfig cannot be read: ${reason}. Mend it, or name the files or folders to analyse.`);
  }
}

function configAt(path: string): TsConfigResult {
  const config = readConfig(() => parseTsconfig(path));
  if (path.endsWith('jsconfig.json')) (config.compilerOptions ??= {}).allowJs = true;
  return { path, config };
}

function configuredSources(tsconfig: TsConfigResult, seen = new Set<string>()): string[] {
  if (seen.has(tsconfig.path)) return [];
  seen.add(tsconfig.path);
  const folder = dirname(tsconfig.path);
  const { files = [], include = [], references = [] } = tsconfig.config;
  const outside = include.filter((glob) => glob.startsWith('..')).map((glob) => resolve(folder, glob.split('*')[0]!));
  const matches = createFilesMatcher(tsconfig);
  const candidates = [folder, ...outside.filter(existsSync)].flatMap((path) =>
    statSync(path).isDirectory() ? sourcesUnder(path) : [path],
  );
  const referenced = references.flatMap((reference) => {
    const target = resolve(folder, reference.path);
    const path = target.endsWith('.json') ? target : join(target, 'tsconfig.json');
    return configuredSources(configAt(path), seen);
  });
  const listed = files.map((file) => resolve(folder, file)).filter(isSourcePath);
  return [...listed, ...candidates.filter((path) => matches(path)), ...referenced];
}

function sourcesAt(given: string): string[] {
  const path = resolve(given);
  if (!existsSync(path)) throw new IOException(`There is no file or folder ${given}.`);
  if (statSync(path).isDirectory()) return sourcesUnder(path);
  if (/[jt]sconfig[^/\\]*\.json$/.test(path)) return configuredSources(configAt(path));
  if (/\.d\.[cm]?ts$/.test(path)) return [];
  if (!isSourcePath(path)) throw new IOException(`${given} is not a JavaScript or TypeScript file, or a tsconfig.`);
  return [path];
}

function defaultSources(): string[] {
  const config = readConfig(() => getTsconfig() ?? getTsconfig(process.cwd(), 'jsconfig.json'));
  return config ? configuredSources(configAt(config.path)) : sourcesUnder(process.cwd());
}

/** The files that `paths` stand for. Finding none is an error, since it would pass for a clean run. */
export function findSources(paths: readonly string[]): string[] {
  const files = paths.length > 0 ? paths.flatMap(sourcesAt) : defaultSources();
  if (files.length === 0) {
    const where = paths.join(', ') || 'this project';
    throw new IOException(`Found no JavaScript or TypeScript file in ${where}. Name the files or folders to analyse.`);
  }
  return [...new Set(files)].sort();
}
