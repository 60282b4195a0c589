import lodash from 'lodash';
import { expect, test } from 'vitest';
import { lodashSource } from '../../analyzer/models/lodash-source.js';
import { code, verify, verifyMain } from './support.js';

test('a promise from Node or a package is not plugged', () =>
  verifyMain(
    code`
    const loaded = yield* this.step('load', () => hash('a'));
    return page(async () => [
      loaded, await hash('a'), hashSync('a'), hash('a', () => {}), (await pool.query('x')).rowCount, await (await fetch('/')).text(), render('a'),
      xml´#{hash('a')}´, //! plug: promise
      xml´#{load('a')}´, //! plug: promise
      xml´#{pool.query('x')}´, //! plug: promise
      xml´#{fs.promises.readFile('a')}´, //! plug: promise
      xml´#{promisify(fs.stat)('a')}´, //! plug: promise
      xml´#{(await fetch('/')).json()}´, //! plug: promise
    ]);`,
    {
      top: `import fs from 'node:fs'; import { promisify } from 'node:util'; import pg from 'pg';
      import { hash, hashSync, render } from 'typed'; import load from 'untyped'; const pool = new pg.Pool();`,
      files: {
        'node_modules/pg/package.json': '{}',
        'node_modules/typed/package.json': '{ "exports": { ".": { "import": "./main.js" } } }',
        'node_modules/typed/main.d.ts': `export * from './hash.js'; export const render: (text: string) => string | Promise<string>;`,
        'node_modules/typed/hash.d.ts': `export function hash(text: string): Promise<string>;
          export function hash(text: string, callback?: () => void): void; export function hashSync(text: string): string;`,
        'node_modules/untyped/package.json': '{}',
        'node_modules/untyped/index.js': 'module.exports = async function (name) {};',
      },
    },
  ));

test('a package passes on the templates that its callbacks give, and its other results stay data', () =>
  verifyMain(
    code`
    const items = fp.pipe(fp.map((name) => xml´<li>#{name}</li>´), fp.take(2))(['a']);
    const f = yield* this.show(match(1).with(1, () => form(input('a'))).otherwise(() => form([input('a'), input('b')])));
    f.receive('a');
    f.receive('b'); //! receive
    const mixed = fp.intersperse(xml´<br/>´, ['a']); //! unknown
    return page([xml´<ul>#{items}</ul>´, fp.capitalize('a'), mixed]);`,
    {
      top: `import * as fp from 'fp'; import { match } from 'patterns';`,
      files: { 'node_modules/fp/package.json': '{}', 'node_modules/patterns/package.json': '{}' },
    },
  ));

test('one cause gives one finding, and a comment at the cause or at each page silences it', async () => {
  const program = (atCause, atPage) => ({
    'layout.js': code`import { xml } from 'jwig';
      export const page = (body) => xml´<html><head><title/></head><body><blink/>#{body}</body></html>´; ${atCause}`,
    'app.js': code`import { Page } from 'jwig'; import { page } from './layout.js';
      export class A extends Page { main() { return page('a'); } } ${atPage}

      export class B extends Page { main() { return page('b'); } } ${atPage}`,
  });
  await verify(program('//! validity: also seen at app.js:4', ''));
  await verify(program('// jwig-ignore validity', ''));
  await verify(program('', '// jwig-ignore validity'));
});

test('a call for which no function is found is not clean', () =>
  verifyMain(code`return page(views.card()); //! unknown: finds no function for ´views.card(…)´`, {
    top: `import install from 'plugin'; const views = {}; install(views);`,
    files: { 'node_modules/plugin/package.json': '{}' },
  }));

test('the stand-in for lodash gives what lodash gives', async () => {
  const standIn = await import(`data:text/javascript,${encodeURIComponent(lodashSource)}`);
  const rows = [
    { id: 2, kind: 'b', on: true },
    { id: 1, kind: 'a', on: false },
    { id: 3, kind: 'b', on: true },
  ];
  const table = { a: 1, b: { c: [4] } };
  const pair = (value, key) => [key, value];
  const texts = ['fullName', 'Post code', 'line2b', 'parseXMLFile', "it's_a-name"].map((text) => [text]);
  const calls = {
    'map flatMap forEach': [
      [rows, pair],
      [table, pair],
      [rows, 'id'],
    ],
    'filter reject partition find keyBy sortBy uniqBy': [
      [rows, 'kind'],
      [rows, { on: true }],
      [rows, (row) => -row.id],
    ],
    orderBy: [[rows, ['kind', 'id'], ['desc', 'asc']]],
    'keys values toPairs size isEmpty clone castArray': [[table], [rows], [[]]],
    'mapValues pickBy omitBy': [[table, (value) => value === 1]],
    'pick omit': [
      [table, 'a'],
      [table, ['b']],
    ],
    get: [
      [table, 'b.c[0]'],
      [table, ['x', 'y'], 5],
    ],
    'compact flatten flattenDeep uniq head last take drop chunk': [[[0, [1, [2]], 3, 3]]],
    'take drop chunk without concat': [[[1, 2, 3], 2]],
    'zip zipObject difference': [
      [
        ['a', 'b'],
        ['b', 'c'],
      ],
    ],
    range: [[3], [1, 4], [4, 1], [0, 9, 4]],
    times: [[2, String]],
    reduce: [[table, (all, _, key) => all + key, '']],
    'kebabCase snakeCase camelCase startCase capitalize upperFirst': texts,
  };
  for (const [names, cases] of Object.entries(calls)) {
    for (const name of names.split(' ')) {
      for (const args of cases)
        expect(standIn[name](...args), `${name} ${JSON.stringify(args)}`).toEqual(lodash[name](...args));
    }
  }
});
