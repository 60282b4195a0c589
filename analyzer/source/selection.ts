import type { Progress } from './progress.js';
import type { Reader } from './reader.js';
import { readSource } from './source-file.js';

/** What a file's text shows without being parsed. Comments and strings may add to it, which only gets more files read. */
interface Glance {
  readonly size: number;
  readonly imports: readonly string[];
  readonly importers: string[];
  readonly importsJwig: boolean;
  /** It has something that may be a template, a plug, a receive or a thread. */
  readonly looksOwn: boolean;
  readonly mounts: boolean;
}

/** Which files are read, and how closely. All others are taken for packages. */
export interface Selection {
  /** The code that is to be proved. */
  readonly own: ReadonlySet<string>;
  /** That, and its helpers. */
  readonly read: ReadonlySet<string>;
  /** The files from which imports lead to jwig, so that a template may come out of them. */
  readonly leadingToJwig: ReadonlySet<string>;
}

const SPECIFIER = /\b(?:from|import|require)(?:[\s(]|\/\*[^*]*\*\/)*(['"`])([^'"`\n]+)\1/g;
const OWN_CODE = /\w`\s*<|(?:xml|Xml)[`(]|\.plug\(|\.receive|yield\s*\*|\bstatic threads\b|\*\s*main\(|\bjwig\(/;
/** In characters. A larger helper is a bundle or a table of data. */
const MAX_HELPER = 150_000;
/** How many more characters of helpers are read than there are of own code. */
const MAX_HELPERS = 300_000;

export function specifiersIn(text: string): string[] {
  return [...new Set(Array.from(text.matchAll(SPECIFIER), (found) => found[2]!))];
}

function skim(path: string, bytes: () => Buffer) {
  let text: string;
  try {
    text = readSource(path, bytes());
  } catch {
    return { size: 0, specifiers: ['jwig'], looksOwn: true, mounts: false };
  }
  const code = path.endsWith('.json') ? '' : text;
  const specifiers = specifiersIn(code);
  return { size: text.length, specifiers, looksOwn: OWN_CODE.test(code), mounts: /\bjwig\(/.test(code) };
}

function glanceAt(path: string, reader: Reader): Glance {
  const { specifiers, ...traits } = reader.read(path, skim);
  const targets = specifiers.map((specifier) => reader.resolve(specifier, path));
  return {
    ...traits,
    imports: targets.flatMap((target) => (target.kind === 'file' ? target.path : [])),
    importers: [],
    importsJwig: targets.some((target) => target.kind === 'jwig' || (target.kind === 'outside' && target.usesJwig)),
  };
}

function survey(roots: readonly string[], reader: Reader, progress: Progress): Map<string, Glance> {
  const glances = new Map<string, Glance>();
  const paths = new Set(roots);
  for (const path of paths) {
    progress('Looking through', path);
    glances.set(path, glanceAt(path, reader));
    for (const imported of glances.get(path)!.imports) paths.add(imported);
  }
  for (const [path, { imports }] of glances)
    for (const imported of imports) glances.get(imported)!.importers.push(path);
  return glances;
}

/** In many an application every file imports the server at some remove, so the way ends just above a call of `jwig`. */
function leadingFrom(direct: readonly string[], glances: ReadonlyMap<string, Glance>): Set<string> {
  const [passing, last] = [new Set(direct), new Set<string>()];
  for (const path of passing) {
    const { importers, mounts } = glances.get(path)!;
    for (const importer of importers) (mounts && !glances.get(importer)!.looksOwn ? last : passing).add(importer);
  }
  return new Set([...passing, ...last]);
}

/** Takes the files that use jwig, and then as many of those around them as there is room for, the nearest first. */
export function selectFiles(roots: readonly string[], reader: Reader, progress: Progress): Selection {
  const glances = survey(roots, reader, progress);
  const at = (path: string) => glances.get(path)!;
  const leadingToJwig = leadingFrom(
    [...glances.keys()].filter((path) => at(path).importsJwig),
    glances,
  );
  const own = new Set([...leadingToJwig].filter((path) => at(path).importsJwig || at(path).looksOwn));
  const read = new Set(own);
  let room = [...own].reduce((sum, path) => sum + at(path).size, MAX_HELPERS);

  function take(paths: readonly string[]): void {
    for (const path of paths) {
      if (read.has(path) || at(path).size > Math.min(room, MAX_HELPER)) continue;
      read.add(path);
      room -= at(path).size;
    }
  }

  for (const path of read) take([...at(path).imports, ...(leadingToJwig.has(path) ? at(path).importers : [])]);
  // Those that share a helper may change its state.
  for (const path of [...read]) take(at(path).importers);
  return { own, read, leadingToJwig };
}
