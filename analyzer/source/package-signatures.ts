import { dirname, join } from 'node:path';
import type * as t from '@babel/types';
import { isFile, nearestManifest, targetsOf } from './resolver.js';
import { specifiersIn } from './selection.js';
import { parseSource, readSource } from './source-file.js';
import { isMember, keyName, spelling, walk } from './syntax-tree.js';

/** How much of a package is looked through for a function. */
const MAX_FILES = 300;
const MAX_CHARACTERS = 1_000_000;

interface Signature {
  readonly least: number;
  readonly most: number;
  readonly givesPromise: boolean;
}

function signatureOf(node: t.Node | null | undefined): Signature | undefined {
  if (node?.type === 'TSTypeAnnotation') return signatureOf(node.typeAnnotation);
  const parameters =
    node && ('parameters' in node ? node.parameters : 'params' in node ? (node.params as t.Node[]) : undefined);
  if (!node || !parameters) return undefined;
  const { returnType, typeAnnotation, async } = node as {
    returnType?: t.Node;
    typeAnnotation?: t.Node;
    async?: boolean;
  };
  const result = ((returnType ?? typeAnnotation) as t.TSTypeAnnotation | undefined)?.typeAnnotation;
  // An overload with a callback is meant for calls that give one.
  const required = parameters.filter(
    (parameter) =>
      parameter.type === 'Identifier' &&
      parameter.name !== 'this' &&
      (!parameter.optional || /^(callback|cb)$/.test(parameter.name)),
  );
  return {
    least: 'body' in node && node.body ? 0 : required.length,
    most: parameters.at(-1)?.type === 'RestElement' ? Infinity : parameters.length,
    givesPromise: !!async || (result?.type === 'TSTypeReference' && /Promise(Like)?$/.test(keyName(result.typeName))),
  };
}

/** The names that a node gives a function, and the function. */
function namedFunction(node: t.Node): [string, t.Node | null | undefined] | undefined {
  if (node.type === 'ExportDefaultDeclaration') return ['default', node.declaration];
  if (node.type === 'VariableDeclarator')
    return [keyName(node.id), node.init ?? (node.id as t.Identifier).typeAnnotation];
  if (node.type === 'AssignmentExpression' && isMember(node.left))
    return [spelling(node.left) === 'module.exports' ? 'default' : keyName(node.left.property), node.right];
  if (node.type === 'TSPropertySignature' || node.type === 'ClassProperty')
    return [keyName(node.key), node.typeAnnotation];
  const name = 'key' in node ? node.key : 'id' in node ? node.id : undefined;
  return name ? [keyName(name), node.type === 'ObjectProperty' ? node.value : node] : undefined;
}

function signaturesIn(path: string, text: string, name: string): Signature[] {
  const wanted = name === 'default' ? [name, /^export (?:default|=) (\w+);/m.exec(text)?.[1]] : [name];
  const source = name === 'default' || text.includes(name) ? parseSource(path, () => Buffer.from(text)) : undefined;
  const found: Signature[] = [];
  if (!source || 'fault' in source) return found;
  walk(source.program, (node) => {
    const [given, definition] = namedFunction(node) ?? [];
    const signature = given !== undefined && wanted.includes(given) ? signatureOf(definition) : undefined;
    if (signature) found.push(signature);
  });
  return found;
}

function declarationsFor(base: string): string[] {
  return [base.replace(/(\.d)?\.([cm]?)[jt]s$/, '.d.$2ts'), `${base}.d.ts`, join(base, 'index.d.ts')];
}

/** Where a package's declarations start, or else its code. */
function entryOf(name: string, importer: string): string | undefined {
  const bases = [name, join('@types', name.replace(/^@(.*)\//, '$1__'))].flatMap((installed) => {
    const found = nearestManifest(dirname(importer), join('node_modules', installed, 'package.json'));
    if (!found) return [];
    const { types, typings, main, exports } = found.manifest;
    const paths = targetsOf([
      types,
      typings,
      (exports as Record<string, unknown> | undefined)?.['.'] ?? exports,
      main,
      'index.js',
    ]);
    return paths.map((path) => join(found.folder, 'node_modules', installed, path));
  });
  return [...bases.flatMap(declarationsFor), ...bases].find((path) => /\.[cm]?[jt]s$/.test(path) && isFile(path));
}

/** What installed packages declare of their functions. Nothing is read until it is asked for. */
export class PackageSignatures {
  private readonly texts = new Map<string, Map<string, string>>();
  private readonly signatures = new Map<string, Signature[]>();

  /** For each function of this name in a package that takes so many arguments, whether it gives a promise. */
  promisesOf(packageName: string, name: string, argumentCount: number, importer: string): boolean[] {
    const key = `${packageName} ${name}`;
    if (!this.texts.has(packageName)) this.texts.set(packageName, readPackage(packageName, importer));
    if (!this.signatures.has(key)) {
      const files = [...this.texts.get(packageName)!].slice(0, name === 'default' ? 1 : undefined);
      const mayPromise = files.some(
        ([, text]) => (name === 'default' || text.includes(name)) && /Promise|async/.test(text),
      );
      this.signatures.set(key, mayPromise ? files.flatMap(([path, text]) => signaturesIn(path, text, name)) : []);
    }
    const fitting = this.signatures
      .get(key)!
      .filter(({ least, most }) => least <= argumentCount && argumentCount <= most);
    return fitting.map(({ givesPromise }) => givesPromise);
  }
}

function readPackage(name: string, importer: string): Map<string, string> {
  const entry = entryOf(name, importer);
  const [paths, texts] = [new Set(entry ? [entry] : []), new Map<string, string>()];
  let characters = 0;
  for (const path of paths) {
    const text = readSource(path);
    if (texts.size >= MAX_FILES || (characters += text.length) > MAX_CHARACTERS) break;
    texts.set(path, text);
    for (const specifier of specifiersIn(text).filter((each) => each.startsWith('.'))) {
      const base = join(dirname(path), specifier);
      const found = (/\.d\.[cm]?ts$/.test(path) ? declarationsFor(base) : [base, `${base}.js`]).find(isFile);
      if (found) paths.add(found);
    }
  }
  return texts;
}
