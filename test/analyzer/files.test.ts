import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { analyze } from '../../analyzer/index.js';
import { code, verify, verifyMain, writeProject } from './support.js';

const faulty = code`import { xml } from 'jwig';
xml´<[a]>´.plug({ b: 1 });`;

describe('modules', () => {
  test('ES imports, re-exports and aliases', () =>
    verify({
      'tsconfig.json': '{ /* comment */ "compilerOptions": { "paths": { "@/*": ["./views/*"] } } }',
      'package.json': '{ "imports": { "#views/*": "./views/*.js" } }',
      'views/a.ts': code`import * as j from 'jwig'; export const a = j.xml´<[a]>´; export default () => j.xml´<[d]>´;`,
      'views/b.mts': code`import { xml as h } from 'jwig'; import './index.js'; const b = h´<[b]>´; export { b as renamed };`,
      'views/index.ts': `export * from './a.js'; export { default as d } from './a'; export * as more from './b.mjs';`,
      'names.json': '{ "gap": "a" }',
      'app.ts': `import { a, d, more } from './views'; import * as all from '@/index'; import make from '#views/a';
        import names from './names.json' with { type: 'json' };
        a.plug({ [names.gap]: 1 }); d().plug({ d: 1 }); more.renamed.plug({ b: 1 });
        all.more.renamed.plug({ a: 1 }); //! plug: Its open gaps are "b"
        make().plug({ a: 1 }); //! plug
        (await import('./views/a.js')).a.plug({ z: 1 }); //! plug`,
    }));

  test('CommonJS', () =>
    verify({
      'views.cjs': code`const { xml } = require('jwig');
        exports.page = function (body) { return xml´<html><head><title>T</title></head><body>#{body}</body></html>´; };
        module.exports.ask = xml´<form><input name="a"/></form>´;`,
      'main.js': code`'use strict';
        var jwig = require('jwig'), views = require('./views.cjs');
        module.exports = class extends jwig.Session {
          *main() {
            var form = yield* this.show(views.page(views.ask));
            form.receive('a');
            form.receive('b'); //! receive
          }
        };`,
      'app.mjs': `import { Service } from 'jwig'; import Main from './main.js'; import { ask } from './views.cjs';
        class App extends Service {} App.threads = { Main };
        ask.plug({ x: 1 }); //! plug`,
    }));

  test('an imported file is read even if it is not named', async () => {
    const folder = writeProject({ 'a.ts': `import './b.js';`, 'b.ts': faulty });
    expect(await analyze([join(folder, 'a.ts')])).toMatchObject([{ file: join(folder, 'b.ts'), line: 2, column: 19 }]);
  });
});

describe('templates', () => {
  test('a malformed one is reported at the fault, reached or not, and nothing follows from it', async () => {
    const findings = await verifyMain(code`
      const doc = xml´<p title="\´">#{1}
        <b>\´</i>´; //! syntax
      yield* this.show(page(doc.plug({ a: 1 })));
      if (false) xml´<p>´; //! syntax: never closed
      xml('<p/>'); //! syntax: is a tag`);
    expect(findings[0].column).toBe(14);
  });

  test.each([
    ['UTF-8', (text) => text],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['Latin-1', (text) => Buffer.from(text, 'latin1')],
  ])('an external one in %s is read', (_, encode) =>
    verifyMain(
      code`
      for (const path of ['views/ask.xml', new URL('./views/ask.xml', import.meta.url), join(import.meta.dirname, 'views', 'ask.xml')]) {
        const f = yield* this.show(form((yield* this.get(path)).plug({ hint: 'x' })));
        f.receive('blåbær');
        f.receive('other'); //! receive
      }`,
      {
        top: `import { join } from 'node:path';`,
        files: { 'views/ask.xml': encode('<[hint]>\r\n<input name="blåbær"/>') },
      },
    ),
  );

  test('a fault in an external one is placed in its file', () =>
    verifyMain(`yield* this.get('bad.xml');`, { files: { 'bad.xml': '<p>\n</b> //! syntax' } }));
});

describe('finding the files', () => {
  const filesOf = async (folder, path) =>
    (await analyze([join(folder, path)])).map(({ file }) => relative(folder, file));

  test('a tsconfig gives files, include and exclude', async () => {
    const folder = writeProject({
      'base.json': '{ "include": ["src"], "exclude": ["src/old"] }',
      'tsconfig.json': '{ "extends": "./base.json", "files": ["extra.ts"] }',
      ...Object.fromEntries(
        ['extra.ts', 'other.ts', 'src/a.ts', 'src/b.js', 'src/old/c.ts'].map((name) => [name, faulty]),
      ),
    });
    expect(await filesOf(folder, 'tsconfig.json')).toEqual(['extra.ts', 'src/a.ts']);
  });

  test('a folder gives all its sources but those of packages', async () => {
    const folder = writeProject({
      'a.js': faulty,
      'b/c.tsx': faulty,
      'node_modules/x/d.js': faulty,
      '.cache/e.js': faulty,
    });
    expect(await filesOf(folder, '.')).toEqual(['a.js', 'b/c.tsx']);
  });

  test.each([
    ['a byte-order mark', `\ufeff${faulty}`],
    ['CRLF', faulty.replace('\n', '\r\n')],
    ['UTF-16', Buffer.from(`\ufeff${faulty}`, 'utf16le')],
  ])('a source with %s gives the same finding', async (_, content) => {
    expect(await analyze([writeProject({ 'a.ts': content })])).toMatchObject([{ code: 'plug', line: 2, column: 19 }]);
  });

  test('nothing to analyse is an error, not a clean run', async () => {
    const folder = writeProject({ 'notes.txt': '' });
    await expect(analyze([folder])).rejects.toThrow('Found no JavaScript or TypeScript file');
    await expect(analyze([join(folder, 'src')])).rejects.toThrow('There is no file or folder');
    await expect(analyze([join(folder, 'notes.txt')])).rejects.toThrow('is not a JavaScript or TypeScript file');
    await expect(analyze('src')).rejects.toThrow('takes an array');
  });
});

test('a comment silences one finding, of its code if it names one', () =>
  verifyMain(code`
    // jwig-ignore plug: a reason
    wrap.plug({ a: 1 });
    wrap.plug({ a: 1 }); // jwig-ignore
    wrap.plug({ a: 1 }); //! plug
    // jwig-ignore receive
    wrap.plug({ a: 1 }); //! plug
    /* jwig-ignore */
    wrap.plug({ a: 1, b: 1 }); //! plug: "b"`));
