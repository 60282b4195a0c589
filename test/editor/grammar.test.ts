import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import oniguruma from 'vscode-oniguruma';
import textmate from 'vscode-textmate';
import { describe, expect, test } from 'vitest';
import { grammarFor, hosts } from '../../scripts/textmate-grammar.js';
import { code } from '../analyzer/support.js';
import { read, root } from '../docs/markdown.js';

const json = (path) => JSON.parse(read(path));
const contributed = json('editor/vscode/package.json').contributes.grammars;
const ours = contributed.map(({ path }) => json(join('editor/vscode', path)));
const theirs = ['typescript', 'tsx', 'javascript', 'jsx'].map((name) =>
  json(`node_modules/tm-grammars/grammars/${name}.json`),
);

await oniguruma.loadWASM(readFileSync(join(root, 'node_modules/vscode-oniguruma/release/onig.wasm')));
const registryWith = (injections) =>
  new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async (scope) => [...theirs, ...ours].find(({ scopeName }) => scopeName === scope),
    getInjections: (scope) =>
      injections.filter(({ injectTo }) => injectTo.includes(scope)).map(({ scopeName }) => scopeName),
  });
const [extended, bare] = [registryWith(contributed), registryWith([])];

/** The scopes of each character, line breaks included. */
async function scopesOf(source, host = 'source.ts', registry = extended) {
  const grammar = await registry.loadGrammar(host);
  let stack = textmate.INITIAL;
  return source.split('\n').flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, stack);
    stack = ruleStack;
    return Array.from(
      { length: line.length + 1 },
      (_, index) => tokens.findLast(({ startIndex }) => startIndex <= index).scopes,
    );
  });
}

/** The stretches of text whose innermost scope starts so. */
async function stretches(source, scope, host?) {
  const scopes = await scopesOf(source, host);
  const kept = source.split('').map((character, index) => (scopes[index].at(-1).startsWith(scope) ? character : '\0'));
  return kept.join('').split('\0').filter(Boolean);
}

const [TAG, GAP, ATTRIBUTE] = ['entity.name.tag.html', 'variable.other.gap', 'entity.other.attribute-name.html'];

test('the grammars are as scripts/build-grammars.ts writes them, and as the extension names them', () => {
  expect(ours).toEqual(hosts.map(grammarFor));
  expect(contributed.map(({ scopeName }) => scopeName)).toEqual(ours.map(({ scopeName }) => scopeName));
});

describe.each(hosts)('in %s', (host) => {
  test('tags, attributes, gaps and expressions have their scopes, in nested templates too', async () => {
    const source = code`const doc = xml´<ul class=[theme] id="a-#{one}" title=#{two} hidden>
  <[ größe ]> &nbsp; #{rows.map((row) => jwig.xml´<li lang=[l]>#{row ? xml´<b><[deep]></b>´ : 3}</li>´)}
</ul>´.plug({ theme });`;
    expect(await stretches(source, TAG, host)).toEqual(['ul', 'li', 'b', 'b', 'li', 'ul']);
    expect(await stretches(source, GAP, host)).toEqual(['theme', 'größe', 'l', 'deep']);
    expect(await stretches(source, ATTRIBUTE, host)).toEqual(['class', 'id', 'title', 'hidden', 'lang']);
    expect(await stretches(source, 'variable.other.readwrite', host)).toEqual(
      expect.arrayContaining(['one', 'two', 'row']),
    );
    expect(await stretches(source, 'constant.character.entity', host)).toEqual(['&nbsp;']);
    expect(await stretches(source, 'entity.name.function', host)).toEqual(['xml', 'map', 'xml', 'xml', 'plug']);
  });
});

test("an expression is in its file's own language", async () => {
  expect(await stretches(code`xml´#{render(<A>x</A>)}´`, 'support.class.component', 'source.tsx')).toEqual(['A', 'A']);
  expect(await stretches(code`xml´#{render(<A>x)}´`, 'entity.name.type')).toEqual(['A']);
});

test.each([
  ['a < b <3 <[1]> [a]', [], []],
  ['<a b="[c]" [d]="e" f=[1] g = [h] @click=i/j>', ['a'], ['h']],
  ['<!-- <a><[b]> --><![CDATA[<c>]]><!doctype html><d/>', ['d'], []],
  ['<script>if (a<b) "<p>"</script><i/>', ['script', 'script', 'i'], []],
  ['<script type="application/json"\n><[data]></script>', ['script', 'script'], ['data']],
  ['<script src=[url]/><i/>', ['script', 'i'], ['url']],
  ['<style></style><style-guide><i/>', ['style', 'style', 'style-guide', 'i'], []],
  ['<textarea><b/><[text]></textarea>', ['textarea', 'textarea'], ['text']],
  ['<a b=#{c}/><d e=\n[f]/><g h=""><[i]>', ['a', 'd', 'g'], ['f', 'i']],
  ['<a <b>', ['a', 'b'], []],
])('%j has the tags %j and the gaps %j', async (markup, tags, gaps) => {
  const source = code`xml´${markup}´`;
  expect([await stretches(source, TAG), await stretches(source, GAP)]).toEqual([tags, gaps]);
});

test.each([
  'html´<a/>´',
  'myxml´<a/>´',
  'load().xml´<a/>´',
  '// xml´<a/>´',
  '"xml´<a/>´"',
  '´a.xml´ < a',
  '´#{"xml´<a/>´"}´',
  '/xml´<a>/',
])('%s is left as it was', async (text) => {
  const source = code`${text};\nlet after;`;
  expect(await scopesOf(source)).toEqual(await scopesOf(source, 'source.ts', bare));
});

test('markup that is cut off anywhere ends at its backtick', async () => {
  const pieces = String.raw`<!doctype x><p a="b&amp;#{c}xml" d='e' f=[g] h=i j = #{k}
xml l>xml <[m]> \´ \#{ \\ $ <!-- xml #{n} --> <![CDATA[o]]> <script p="q">r"/*</script><textarea>s</textarea></p>`.match(
    /#\{\w\}|\\.|[^]/g,
  );
  const after = ';\nconst after = 1 < 2;';
  for (const [open, close] of [
    ['xml´', '´'],
    ['xml´<i>#{xml´', '´}</i>´'],
    ['all[0].jwig.xml´', '´'],
  ]) {
    const expected = (await scopesOf(code`${open}${close}${after}`, 'source.ts', bare)).slice(-after.length);
    for (let count = 0; count <= pieces.length; count++) {
      const source = code`${open}${pieces.slice(0, count).join('')}${close}${after}`;
      expect((await scopesOf(source)).slice(-after.length), source).toEqual(expected);
    }
  }
});

test('the code around the templates of an example keeps its scopes', async () => {
  const files = readdirSync(join(root, 'examples'))
    .filter((name) => name.endsWith('.ts'))
    .slice(0, 4);
  const source = files.map((name) => read(`examples/${name}`)).join('\n');
  const [now, before] = [await scopesOf(source), await scopesOf(source, 'source.ts', bare)];
  const isOutside = (_, index) => !before[index].some((scope) => /^string\.template|tagged-template/.test(scope));
  expect(now.filter(isOutside)).toEqual(before.filter(isOutside));
  expect(now.filter((scopes) => scopes.at(-1) === TAG).length).toBeGreaterThan(50);
});
