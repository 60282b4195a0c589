import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect, it } from 'vitest';

const root = fileURLToPath(new URL('../..', import.meta.url));
const eslint = new ESLint({ cwd: root, overrideConfig: tseslint.configs.disableTypeChecked });

/** The rules that would object if `filePath` held just this code. An import that they cannot resolve passes silently. */
async function objections(filePath, code) {
  const [{ messages }] = await eslint.lintText(code, { filePath });
  return messages.map(({ ruleId }) => ruleId);
}

it.each([
  "import { Fragment } from './fragment.js'; new Fragment();",
  "import type { Fragment } from './fragment.js'; export type Alias = Fragment;",
  "export type { Fragment } from './fragment.js';",
  "export const load = () => import('./fragment.js');",
])('refuses a cycle that is closed by %s', async (code) => {
  // fragment.ts imports only types from composition.ts.
  expect(await objections('lib/xml/composition.ts', code)).toEqual(['import-x/no-cycle']);
  expect(await objections('lib/xml/unused.ts', code)).toEqual([]);
});

it('refuses the way of naming a type that would hide a cycle', async () => {
  const code = "export type Alias = import('./fragment.js').Fragment;";
  expect(await objections('lib/xml/composition.ts', code)).toEqual(['@typescript-eslint/consistent-type-imports']);
});

it('follows a dynamic import on the way round', async () => {
  const code = "export { formRules } from '../form-rules.js';";
  expect(await objections('powerforms/refilling/refill.ts', code)).toEqual(['import-x/no-cycle']);
});

const moduleIn = (part) =>
  `../${part}/${readdirSync(`${root}lib/thread/${part}`).find((name) => name.endsWith('.ts'))}`;

it.each([
  ['authoring', moduleIn('replay')],
  ['authoring', moduleIn('state')],
  ['authoring', moduleIn('running')],
  ['replay', '../../store.ts'],
  ['replay', moduleIn('state')],
  ['replay', moduleIn('running')],
  ['state', moduleIn('running')],
])('keeps lib/thread/%s from importing %s', async (part, source) => {
  const code = `export type * from '${source.replace(/ts$/, 'js')}';`;
  expect(await objections(`lib/thread/${part}/unused.ts`, code)).toEqual(['import-x/no-restricted-paths']);
  expect(await objections('lib/thread/running/unused.ts', code)).toEqual([]);
});
