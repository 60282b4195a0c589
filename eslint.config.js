import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const mayImport = {
  lib: [],
  powerforms: ['lib'],
  stores: ['lib'],
  middleware: ['lib', 'powerforms', 'stores'],
  analyzer: ['lib', 'powerforms'],
  testing: ['lib', 'powerforms', 'stores', 'middleware'],
  cli: ['lib', 'powerforms', 'stores', 'middleware', 'analyzer'],
  examples: [],
};
const folders = [...Object.keys(mayImport), 'test', 'scripts'];

function importRule(folder, allowed) {
  const barred = folders.filter((other) => other !== folder && !allowed.includes(other));
  const sources = [`^(\\.\\.\\x2f)+(${barred.join('|')})\\x2f`];
  if (folder !== 'examples') sources.push('^jwig(\\x2f|$)');
  if (folder === 'lib') sources.push('^(ioredis|express)$');
  const importing = ':matches(ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration)';
  return {
    files: [`${folder}/**`],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: `${importing}[source.value=/${sources.join('|')}/]`,
          message: `${folder}/ may not import this: see the table in docs/architecture.md.`,
        },
      ],
    },
  };
}

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  tseslint.configs.recommendedTypeChecked,
  {
    languageOptions: { globals: globals.node, parserOptions: { projectService: true } },
    // A session that only returns a document is a generator with no yield.
    rules: { 'require-yield': 'off' },
  },
  { files: ['test/**', '**/*.js'], extends: [tseslint.configs.disableTypeChecked] },
  Object.entries(mayImport).map(([folder, allowed]) => importRule(folder, allowed)),
);
