import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ESLint, Linter } from 'eslint';
import { analyze } from 'jwig/analyzer';
import jwig from 'jwig/eslint';
import tseslint from 'typescript-eslint';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Tracker } from '../../editor/eslint/footprints.js';
import { code, prelude, writeProject } from '../analyzer/support.js';
import { writeService } from '../bench/analyzer.js';

afterEach(() => vi.restoreAllMocks());

const configWith = (settings?) => [
  { files: ['**/*.ts'], languageOptions: { parser: tseslint.parser } },
  jwig.configs.recommended,
  { settings: { jwig: settings } },
];

function open(files, settings: unknown = { doctype: 'html5' }) {
  const folder = writeProject({ 'package.json': '{}', ...files });
  const linter = new Linter({ cwd: folder });
  const saved = (name) => readFileSync(join(folder, name), 'utf8');
  const lint = (name, text = saved(name)) => linter.verify(text, configWith(settings), join(folder, name));
  return { folder, saved, lint, save: (name, text) => writeFileSync(join(folder, name), text) };
}

const rulesOf = (messages) => messages.map(({ ruleId, message }) => ruleId ?? message);
const marked = (text, { line, column, endColumn }) => text.split('\n')[line - 1].slice(column - 1, endColumn - 1);
const applied = (text, { fix }) => text.slice(0, fix.range[0]) + fix.text + text.slice(fix.range[1]);

const session = (body, base = 'Session') => code`${prelude}import { Journey } from 'jwig';
const card = xml´<p><[holder]></p>´;
export class Main extends ${base} {
  *main() {
    ${body}
    return page('Done');
  }
}`;
const ask = "const f = yield* this.show(form(input('city')));";

describe('unsaved text', () => {
  test.each([
    ['plug', "card.plug({ holdr: 'é😀' });", 'holdr', "{ holder: 'é😀' }"],
    ['plug', 'const holdr = 1; card.plug({ holdr });', 'holdr', '{ holder: holdr }'],
    ['plug', 'card.plug({ "holdr": 1 });', '"holdr"', '{ "holder": 1 }'],
    ['receive', `${ask} '😀' + f.receive("ciy");`, 'receive("ciy")', 'receive("city")'],
    [
      'receive',
      "const f = yield* this.show(form(coin() ? input('a') : '')); f.receive('a');",
      "receive('a')",
      "receive('a', '')",
    ],
    ['replay', "const f = this.show(form(''));", "show(form(''))", "f = yield* this.show(form(''));"],
    [
      'replay',
      "this.show(form(input('a'))).receive('a');",
      "show(form(input('a')))",
      "(yield* this.show(form(input('a')))).receive",
    ],
    ['replay', "this.step('a', () => {\n});", 'step', "yield* this.step('a'"],
    ['replay', "yield this.show(form(''));", "yield this.show(form(''))", 'yield* this.show'],
    ['replay', "const r = fetch('/a');", "fetch('/a')", "r = yield* this.step('fetch', () => fetch('/a'));"],
    ['replay', "const t = loadXml('part.html');", "loadXml('part.html')", "t = yield* this.get('part.html');"],
    [
      'powerforms',
      code`yield* this.show(form(input('city')), { powerforms: xml´<powerforms><constraint
        field="ciy"><match><anychar/></match></constraint></powerforms>´ });`,
      '<constraint',
      'field="city"',
    ],
    [
      'journey',
      "yield* this.show(form(''), { name: 'address' }); this.changeUrl('adress');",
      "changeUrl('adress')",
      "changeUrl('address')",
    ],
    [
      'journey',
      "const self = this; yield* this.section('s', function* () { yield* self.step('a', () => 1); yield* self.show(form(''), { name: 'p' }); }); yield* this.show(form(''), { name: 'q' });",
      "step('a', () => 1)",
      '() => 1, { once: true })',
    ],
  ])('%s: %s is marked, and its suggestion mends it', (rule, body, range, mended) => {
    const { lint } = open({ 'app.ts': session(''), 'part.html': '<p/>' });
    const text = session(body, rule === 'journey' ? 'Journey' : 'Session');
    const messages = lint('app.ts', text);
    expect(rulesOf(messages)).toEqual([`jwig/${rule}`]);
    expect(marked(text, messages[0])).toBe(range);
    const after = applied(text, messages[0].suggestions[0]);
    expect(after).toContain(mended);
    expect(lint('app.ts', after)).toEqual([]);
  });

  test.each([
    "[1].forEach(() => this.show(form('')));",
    `${ask} const name = 'ciy'; f.receive(name);`,
    'card.plug({ nothingLikeIt: 1 });',
    "fetch('/a').ok;",
  ])('%s gets no edit, since none is sure to be right', (body) => {
    const messages = open({ 'app.ts': session('') }).lint('app.ts', session(body));
    expect(messages.length).toBeGreaterThan(0);
    expect(messages.flatMap(({ suggestions = [] }) => suggestions)).toEqual([]);
  });

  test('may have a byte-order mark and CRLF, and be in a file that is not on disk', () => {
    const text = `\uFEFF${session('card.plug({ holdr: 1 });').replaceAll('\n', '\r\n')}`;
    const [message] = open({}).lint('new.js', text.replace(/, type \w+/g, ''));
    expect(applied(text.slice(1).replace(/, type \w+/g, ''), message.suggestions[0])).toContain('plug({ holder: 1 })');
  });

  test('is forgotten when it is discarded, and obeys jwig-ignore', () => {
    const { lint } = open({ 'app.ts': session('') });
    expect(rulesOf(lint('app.ts', session('card.plug({ a: 1 });')))).toEqual(['jwig/plug']);
    expect(lint('app.ts', session('card.plug({ a: 1 }); // jwig-ignore'))).toEqual([]);
    expect(lint('app.ts')).toEqual([]);
  });
});

describe('a service of several files', () => {
  const thread = (name, body, imports = '') => code`${prelude}${imports}
import { state } from './state.js';
import { greet, rules } from './parts.js';
export class ${name} extends Session { *main() { ${body} } }`;
  const files = {
    'tsconfig.json': '{}',
    'state.ts': 'export const state = { count: 0 }; export function next() { return 1; }',
    'parts.ts': code`import { xml } from 'jwig';
      export const letter = xml´<p><[who]></p>´;
      export const greet = (doc) => doc.plug({ who: 'you' });
      export const rules = xml´<powerforms><constraint field="city"><match><anychar/></match></constraint></powerforms>´;`,
    'ask.ts': thread(
      'Ask',
      "yield* this.show(form(input('city')), { powerforms: rules }); return page(next());",
      "import { next } from './state.js';",
    ),
    'greet.ts': thread('Greet', 'return page(greet(letter));', "import { letter } from './parts.js';"),
    'add.ts': thread('Add', code`yield* this.shared('a', (s) => { s.rows.push(xml´<li/>´); }); return page('');`),
    'set.ts': thread('Put', code`yield* this.shared('a', (s) => { s.banner = xml´<li/>´; }); return page('');`),
    'count.ts': thread('Count', "yield* this.step('a', () => { state.count++; }); return page('');"),
    'lend.ts': thread(
      'Lend',
      code`yield* this.step('a', () => { new (require('node:events'))().emit(xml´<p/>´); }); return page('');`,
    ),
    'view.ts': thread('View', "return page('');"),
    'service.ts': code`import { Service } from 'jwig';
      ${['Ask ask', 'Greet greet', 'Add add', 'Put set', 'Count count', 'Lend lend', 'View view'].map((pair) => pair.replace(/(\w+) (\w+)/, "import { $1 } from './$2.js';")).join('\n')}
      export class App extends Service {
        static threads = { Ask, Greet, Add, Put, Count, Lend, View };
        initialState = { rows: [], banner: null };
      }`,
  };

  test.each([
    ['a plug in a helper', 'parts.ts', '{ who:', '{ woh:', 'plug'],
    ['a malformed template', 'parts.ts', '</p>', '</b>', 'syntax'],
    ['a template that spoils the page of another file', 'parts.ts', '<[who]></p>', '<[who]><li/></p>', 'validity'],
    ["rules that miss another file's field", 'parts.ts', '"city"', '"town"', 'powerforms'],
    ['a helper that knows nothing of jwig', 'state.ts', 'return 1', "fetch('/a'); return 1", 'replay'],
    ["another thread's items", 'view.ts', "page('');", "page(yield* this.shared('r', (s) => s.rows));", 'validity'],
    [
      "another thread's property",
      'view.ts',
      "page('');",
      "page(yield* this.shared('r', (s) => s.banner));",
      'validity',
    ],
    ["another thread's module state", 'view.ts', "page('');", 'page(state.count);', 'replay'],
    [
      "another thread's use of a package",
      'view.ts',
      "page('');",
      "page(yield* this.step('r', () => require('node:events').last()));",
      'unknown',
    ],
  ])('an edit shows what the whole analysis would: %s', async (_, name, before, after, kind) => {
    const { folder, lint, save } = open(files);
    expect(lint(name)).toEqual([]);
    const text = files[name].replace(before, after);
    const messages = lint(name, text);
    expect(rulesOf(messages)).toEqual([`jwig/${kind}`]);
    save(name, text);
    const whole = (await analyze([folder], { doctype: 'html5' })).filter(({ file }) => basename(file) === name);
    expect(messages).toMatchObject(whole.map(({ line, column, message }) => ({ line, column, message })));
  });

  test('follows other files as they are saved, made and removed', () => {
    const { folder, lint, save } = open(files);
    expect(lint('parts.ts')).toEqual([]);
    save('ask.ts', files['ask.ts'].replace("'city'", "'town'"));
    expect(rulesOf(lint('parts.ts'))).toEqual(['jwig/powerforms']);
    save('ask.ts', files['ask.ts']);
    save('more.ts', thread('More', code`return page(greet(xml´<p/>´));`));
    expect(rulesOf(lint('parts.ts'))).toEqual(['jwig/plug']);
    rmSync(join(folder, 'more.ts'));
    expect(lint('parts.ts')).toEqual([]);
  });

  test('is found though the tsconfig leaves it out, or cannot be read', () => {
    for (const config of ['{ "include": ["other"] }', '{ "extends": "./missing.json" }']) {
      const { lint } = open({
        ...files,
        'tsconfig.json': config,
        'parts.ts': files['parts.ts'].replace('"city"', '"town"'),
      });
      expect(rulesOf(lint('parts.ts'))).toEqual(['jwig/powerforms']);
    }
  });
});

describe('a service in one file', () => {
  const source = code`${prelude}
const names = ['city'];
const fields = names.map(input);
const state = { count: 0 };
const read = (answer) => answer.receive('city', '');
class Ask extends Session { *main() { return page(read(yield* this.show(form(fields)))); } }
class Other extends Session { *main() { return page(read(yield* this.show(form(input('city'))))); } }
class Base extends Session { title() { return 'T'; } }
class Child extends Base { *main() { return page(xml´<a href=#{Ask} title=#{this.title()}>x</a>´); } }
class Add extends Session { *main() { yield* this.shared('a', (s) => { s.rows.push('row'); }); return page(''); } }
class View extends Session { *main() { return page([state.count, yield* this.shared('r', (s) => s.rows)]); } }
class Strict extends Session { *main() { (yield* this.show(form(fields))).receive('city'); return page(xml´<main/>´); } }
export class App extends Service {
  static doctype = 'html5';
  static threads = { Ask, Other, Child, Add, View, Strict };
  initialState = { rows: [] };
}`;

  test.each([
    ['a constant that another is made of', "['city']", "['town']", 1],
    ['a helper that still finds its field on another page', "input('city')", "input('town')", 0],
    ['a base class', "return 'T'", code`return xml´<b/>´`, 1],
    ['what a thread adds to shared data', "'row'", code`xml´<li/>´`, 1],
    [
      'what a thread writes to module state',
      "yield* this.shared('a',",
      "yield* this.step('n', () => state.count++); yield* this.shared('a',",
      1,
    ],
    ['the service', "'html5'", "'xhtml1'", 1],
  ])('an edit shows what the whole analysis would: %s', async (_, before, after, count) => {
    const { folder, lint, save } = open({ 'app.ts': source });
    expect(lint('app.ts')).toEqual([]);
    const text = source.replace(before, after);
    const messages = lint('app.ts', text);
    save('app.ts', text);
    const whole = await analyze([folder]);
    expect(Math.min(whole.length, 1)).toBe(count);
    expect(messages).toMatchObject(whole.map(({ line, column, message }) => ({ line, column, message })));
  });

  test('an edit reads only its thread and those that have findings, which move with their lines', () => {
    const faulty = source.replace('<main/>', '<li/>');
    const { lint } = open({ 'app.ts': faulty });
    const [{ line }] = lint('app.ts');
    const entries = vi.spyOn(Tracker.prototype, 'enter');
    expect(lint('app.ts', faulty.replace('class Ask extends Session {', '$&\n'))).toMatchObject([{ line: line + 1 }]);
    expect(entries.mock.calls.flatMap(([entry]) => entry.id?.name ?? [])).toEqual(['Ask', 'Strict']);
  });
});

test('a fault in an external template is shown where that is loaded', () => {
  const text = session("yield* this.get('part.html');");
  const { lint, save } = open({ 'app.ts': text, 'part.html': Buffer.from('<p>\n\xe9</b>', 'latin1') });
  const [message] = lint('app.ts');
  expect([marked(text, message), message.message]).toEqual([
    "get('part.html')",
    expect.stringMatching(/^part\.html:2:2: .*malformed/),
  ]);
  save('part.html', '<p/>');
  expect(lint('app.ts')).toEqual([]);
});

test('eslint . analyses once, an edit reads its own thread, and other files are not analysed', async () => {
  const { folder, lint, saved } = open({ 'sum.ts': 'export const sum = 1;' });
  writeService(folder, 4);
  const [wholeRuns, entries] = [vi.spyOn(Tracker.prototype, 'footprints'), vi.spyOn(Tracker.prototype, 'enter')];
  expect([lint('sum.ts'), lint('sum.ts', 'export const sum = 2;'), entries.mock.calls]).toEqual([[], [], []]);

  const eslint = new ESLint({
    cwd: folder,
    overrideConfigFile: true,
    overrideConfig: configWith({ doctype: 'html5' }),
  });
  const results = await eslint.lintFiles('.');
  expect(results).toHaveLength(readdirSync(folder).length - 1);
  expect(rulesOf(results.flatMap(({ messages }) => messages))).toEqual(['jwig/receive']);

  entries.mockClear();
  expect(rulesOf(lint('Order0.ts', saved('Order0.ts').replace('{ order }', '{ ordr: order }')))).toEqual(['jwig/plug']);
  expect(new Set(entries.mock.calls.map(([entry]) => basename(entry.loc.filename)))).toEqual(new Set(['Order0.ts']));
  expect(wholeRuns).toHaveBeenCalledOnce();
});

test('settings choose the files, the doctype and further attributes', () => {
  const files = { 'src/app.ts': session(code`yield* this.show(form(xml´<main hx-get="/"/>´));`) };
  const count = (settings) => open(files, settings).lint('src/app.ts').length;
  expect(count({ doctype: 'html5', allowAttributes: ['hx-*'] })).toBe(0);
  expect(count({ doctype: 'html5', files: ['src'] })).toBe(1);
  expect(count({ allowAttributes: ['hx-*'] })).toBeGreaterThan(0);
  expect(open({ ...files, 'lib/a.ts': '' }, { files: ['lib'] }).lint('src/app.ts')).toEqual([]);
});

test.each([
  ['html5', 'settings.jwig must be an object'],
  [{ docType: 'html5' }, 'Did you mean "doctype"?'],
  [{ doctype: 'html' }, "'xhtml1' or 'html5'"],
  [{ files: 'src' }, 'settings.jwig.files must be an array'],
  [{ files: ['scr'] }, 'There is no file or folder'],
])('the settings %j are refused', (settings, words) => {
  expect(() => open({ 'a.ts': '' }, settings).lint('a.ts')).toThrow(words);
});
