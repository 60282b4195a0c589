// api.txt stands for the source here: test/package/api.test.ts keeps the two in step.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import * as jwig from 'jwig';
import { describe, expect, test } from 'vitest';
import { defaultLimits } from '../../lib/limits.js';
import { declarationsOf } from '../../lib/service/declarations.js';
import { defaultPages } from '../../middleware/built-in-pages.js';
import { createEngine } from '../../middleware/create-engine.js';
import { codeSpansIn, read, root, rowsIn } from './markdown.js';

const listing = read('api.txt');
const wordsIn = (text: string) => text.match(/[A-Za-z_]\w*/g) ?? [];
const statics = ['threads', ...Object.keys(declarationsOf(class {}, 'Any'))];

function membersOf(type: string) {
  const body = new RegExp(`^(?:abstract )?(?:class|interface) ${type}\\b.*\\{\\n([^]*?)^\\}`, 'm').exec(listing)[1];
  return [...body.matchAll(/^ {2}(?:(?:abstract|static|readonly|get) )*(\w+)(?:[?:(<]| =)/gm)].map(([, name]) => name);
}

describe('docs/api.md', () => {
  const page = read('docs/api.md');
  const named = new Set(codeSpansIn(page).flatMap(wordsIn));
  const rows = rowsIn(page);
  const secondCellOf = (name: string) => rows.find(([first]) => first === `\`${name}\``)?.[1];

  test('names every export', () => {
    const exported = [...listing.matchAll(/^\/\/ export (?:type )?(\w+)/gm)].map(([, name]) => name);
    expect(exported).toEqual(expect.arrayContaining(Object.keys(jwig)));
    expect(exported.filter((name) => !named.has(name))).toEqual([]);
  });

  test('names every member of a service and a thread, and the options of their methods', () => {
    const types = [
      'Service',
      'ServerThread',
      'Session',
      'Journey',
      'Seslet',
      'ShowOptions',
      'Requirements',
      'StepOptions',
    ];
    const members = [...types, 'StepContext', 'CookieOptions', 'PageFacts', 'ThreadEvent'].flatMap(membersOf);
    expect(members.filter((name) => !named.has(name))).toEqual([]);
  });

  test('has a row for every option, static member, built-in page and event', () => {
    const events = read('lib/thread/events.ts').match(/jwig:thread:\w+/g);
    const names = [...membersOf('JwigOptions'), ...statics, ...Object.keys(defaultPages), ...events];
    expect(names.filter((name) => !secondCellOf(name))).toEqual([]);
  });

  test('gives the true default of every timeout and limit', () => {
    const timeouts = Object.entries(createEngine([], {}).runtime).filter(([name]) => name.endsWith('Timeout'));
    const defaults = [...timeouts, ...Object.entries(defaultLimits)];
    expect(defaults.map(([name]) => [name, secondCellOf(name)])).toEqual(
      defaults.map(([name, value]) => [name, name.endsWith('Bytes') ? `${value / 2 ** 20} MB` : String(value)]),
    );
  });

  test('gives the code of every exception', () => {
    const exceptions = Object.entries(jwig).filter(([name]) => name.endsWith('Exception'));
    expect(exceptions.map(([name]) => secondCellOf(name))).toEqual(
      exceptions.map(([, Exception]) => `\`${new Exception('').code}\``),
    );
  });
});

describe('docs/manual-map.md', () => {
  const [, ...rows] = rowsIn(read('docs/manual-map.md'));
  const ours = rows.flatMap(([, , here, notes]) => codeSpansIn(`${here} ${notes}`));
  const isCommand = (span: string) => span.startsWith('jwig ');

  test('covers sections 2 to 13, with no empty cell', () => {
    expect([...new Set(rows.map(([section]) => section))].join(' ')).toBe('2 3 4 5 6 7 8 9 10 11 12 13');
    expect(rows.filter((cells) => cells.length !== 4 || cells.includes(''))).toEqual([]);
  });

  test('uses only names that exist', () => {
    const placeholders = ['this', 'static', 'doc', 'g', 'v'];
    const hooks = wordsIn(read('lib/shared/state-xml.ts')).filter((word) => /XML$|^element$/.test(word));
    const known = new Set([...wordsIn(listing), ...statics, ...hooks, ...placeholders]);
    const code = ours.filter((span) => !isCommand(span)).map((span) => span.replace(/'[^']*'/g, ''));
    expect(code.flatMap(wordsIn).filter((word) => !known.has(word))).toEqual([]);

    const qualified = [...code.join(' ').matchAll(/\b([A-Z]\w+|this)\.(\w+)/g)];
    const typesOf = (owner: string) => (owner === 'this' ? ['Session', 'ServerThread'] : [owner]);
    const strays = qualified.filter(([, owner, member]) => !typesOf(owner).flatMap(membersOf).includes(member));
    expect(strays.map(([text]) => text)).toEqual([]);
  });

  test('uses only commands that exist', () => {
    const tsx = join(root, 'node_modules/.bin/tsx');
    const help = (...command) => execFileSync(tsx, ['cli/main.ts', ...command, '--help'], { cwd: root }).toString();
    const offered = help() + help('update');
    const commands = ours.filter(isCommand).flatMap((span) => span.slice('jwig '.length).split(/ (?=--)/));
    expect(commands.filter((command) => !new RegExp(`(^|\\s)${command}\\b`).test(offered))).toEqual([]);
  });
});
