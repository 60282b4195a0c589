import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const mayImport = {
  lib: [],
  powerforms: ['lib'],
  stores: ['lib'],
  middleware: ['lib', 'powerforms', 'stores'],
  analyzer: ['lib', 'powerforms'],
  editor: ['lib', 'analyzer'],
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

/** The layers of the analyser. Each knows nothing of those after it. */
const analyzerLayers = ['source', 'domain', 'checks', 'machine', 'models', 'interpreter'].map(
  (name) => `analyzer/${name}`,
);

/** The parts of the engine and of the analyser, and what each must know nothing of. */
const mayNotImport = {
  'lib/thread/authoring': ['lib/thread/replay', 'lib/thread/state', 'lib/thread/running'],
  'lib/thread/replay': ['lib/store.ts', 'lib/thread/state', 'lib/thread/running'],
  'lib/thread/state': ['lib/thread/running'],
  ...Object.fromEntries(analyzerLayers.slice(0, -1).map((layer, index) => [layer, analyzerLayers.slice(index + 1)])),
};
const zones = Object.entries(mayNotImport).map(([target, from]) => ({
  target,
  from,
  message: 'See docs/architecture.md.',
}));

const importGraph = {
  files: ['{analyzer,editor,lib,middleware,powerforms,stores}/**'],
  plugins: { 'import-x': importX },
  settings: {
    // Without these two the rules follow no import into a TypeScript file, and so find nothing.
    'import-x/extensions': ['.ts'],
    'import-x/resolver-next': [createNodeResolver({ extensionAlias: { '.js': ['.ts', '.js'] } })],
  },
  rules: {
    'import-x/no-cycle': ['error', { includeTypes: true, ignoreExternal: true }],
    'import-x/no-restricted-paths': ['error', { basePath: import.meta.dirname, zones }],
    // Those rules do not see a type written as import('./file.js').Name, which this one forbids.
    '@typescript-eslint/consistent-type-imports': 'error',
  },
};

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
  importGraph,
);
