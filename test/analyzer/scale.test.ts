import { expect, test } from 'vitest';
import { runAnalysis } from '../../analyzer/analysis.js';
import { code, verify, verifyMain, writeProject } from './support.js';

const branching = Array.from({ length: 30 }, (_, n) => `function f${n}() { f${n + 1}(); return f${n + 1}(); }`).join(
  ' ',
);

test('a spent budget names the function, and the rest is still checked', () =>
  verifyMain(code`wrap.plug({ body: search() }); wrap.plug({ a: 1 }); //! plug`, {
    top: `function search() { ${'for (const n of [1, 2, 3, 4, 5, 6, 7, 8]) f20();'.repeat(20)} } //! unknown: \`search\` has too many paths
    ${branching} function f30() {}`,
  }));

test('a helper with too many paths is taken for a package, and its return type is believed', () =>
  verifyMain(code`return page(xml´<p align=#{side()}>#{f0()}</p>´);`, {
    top: `import { f0, side } from './library.js';`,
    files: {
      'library.ts': `export ${branching} function f30() { return 1; } export const side = (): 'left' | 'right' => f0();`,
    },
  }));

test('so is a CommonJS file whose exports come of such a function', () =>
  verifyMain(code`return page(xml´<ul><li/>#{library.name()}</ul>´); //! validity: text`, {
    top: `import library from './library.cjs';`,
    files: { 'library.cjs': `(function () { ${branching} function f30() {} f0(); exports.name = () => 'x'; })();` },
  }));

test('what comes out of unread code that leads to jwig is unknown', () =>
  verifyMain(code`return page(xml´#{glue.card()}´); //! unknown: comes from glue.js`, {
    top: `import * as glue from './glue.js';`,
    files: {
      'glue.js': `export * from './card.js'; ${' '.repeat(200_000)}`,
      'card.js': code`import { xml } from 'jwig'; export const card = () => xml´<td/>´;`,
    },
  }));

test('only the code near a thread is read', async () => {
  const padding = ' '.repeat(90_000);
  const chain = Array.from({ length: 30 }, (_, n) => [
    `far${n}.js`,
    `export * from './far${n + 1}.js'; import './server.js'; ${padding}`,
  ]);
  const folder = writeProject({
    ...Object.fromEntries(chain),
    'server.js': `import { jwig } from 'jwig'; import './far0.js'; import './bundle.js'; jwig([]);`,
    'bundle.js': padding.repeat(2),
    'unrelated.js': 'this does not parse',
  });
  const read = [];
  expect(
    runAnalysis([folder], {}, (doing, path) => doing === 'Reading' && read.push(path.slice(folder.length + 1))),
  ).toEqual([]);
  expect(read.sort()).toEqual(['far0.js', 'far1.js', 'far10.js', 'server.js']);
});

test('a thread is found behind any number of files that pass jwig on', () =>
  verify({
    'a.js': `export * from 'jwig';`,
    'b.js': `export * from './a.js';`,
    'thread.js': code`import { Page, xml } from './b.js'; ${' '.repeat(200_000)}
    export class Home extends Page { main() { return xml´<p/>´; } } //! validity`,
  }));
