import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const folder = fileURLToPath(new URL('..', import.meta.url));
const needsMoreThanNode = /from '(node:child_process|node:worker_threads|playwright-core)'|\/usr\/share\//;
const changesItsProcess = /\bvi\.(mock|doMock|resetModules|useFakeTimers|stubGlobal|stubEnv)\(/;
const takesSeconds =
  /\/(analyzer|compatibility|editor|examples|failures|package|property)\/|(cost|large|types|engines|frameworks)\.test/;

/** The text of a test, and of the tests' own modules that it imports. */
function textOf(file, seen = new Set()) {
  if (seen.has(file) || !file.startsWith(folder) || !existsSync(file)) return '';
  seen.add(file);
  const text = readFileSync(file, 'utf8');
  const imports = [...text.matchAll(/from '(\.[^']+)\.js'/g)].map(([, path]) => join(dirname(file), `${path}.ts`));
  return text + imports.map((imported) => textOf(imported, seen)).join('');
}

function kindOf(path) {
  const text = textOf(join(folder, '..', path));
  // The hook that test/nodes/setup.ts registers when it is loaded would hold for a worker's first file alone.
  if (changesItsProcess.test(text) || path.startsWith('test/nodes/')) return 'isolated';
  return needsMoreThanNode.test(text) || takesSeconds.test(path) ? 'slow' : 'quick';
}

const tests = readdirSync(folder, { withFileTypes: true })
  .filter((entry) => entry.isDirectory() && entry.name !== 'bench')
  .flatMap(({ name }) => readdirSync(join(folder, name), { recursive: true }).map((path) => join('test', name, path)))
  .filter((path) => path.endsWith('.test.ts'))
  .map((path) => path.replaceAll(sep, '/'));

/** Most tests share their workers, which saves loading jwig again for each file. */
export const projects = ['slow', 'isolated', 'quick'].map((name) => ({
  extends: true,
  test: { name, include: tests.filter((path) => kindOf(path) === name), isolate: name === 'isolated' },
}));
