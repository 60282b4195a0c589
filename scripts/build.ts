import { chmodSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, posix, relative } from 'node:path';
import { build } from 'esbuild';
import ts from 'typescript';
import { entryPoints, loadSources, PublicDeclarations, root, throwOnErrors } from './public-declarations.js';

const dist = join(root, 'dist');

function write(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

function outputPathOf(source: string, ending: string): string {
  return relative(root, source).replace(/\.ts$/, ending);
}

/** A statement as it is shipped: nothing if it is internal, and an import or export with only its public names. */
function publicPartOf(statement: ts.Statement, kept: ReadonlySet<ts.Node>): string {
  const isGlobal = statement.flags & ts.NodeFlags.GlobalAugmentation;
  if (kept.has(statement) || isGlobal) return `${statement.getFullText().trim()}\n`;

  const list = ts.isImportDeclaration(statement)
    ? statement.importClause?.namedBindings
    : ts.isExportDeclaration(statement) && statement.exportClause;
  const specifiers: readonly ts.Node[] = list && 'elements' in list ? list.elements : [];
  const names = specifiers.filter((specifier) => kept.has(specifier)).map((specifier) => specifier.getText());
  return names.length > 0 ? `${statement.getText().replace(/\{[^}]*\}/, () => `{ ${names.join(', ')} }`)}\n` : '';
}

/**
 * tsx and its like hook `require`, and would compile the modules to a second, CommonJS copy. So where such a hook is in
 * place, the entry point goes past it to Node's own loader. A bundler sees only the plain `require`.
 */
function commonJsEntry(target: string): string {
  return `const isHooked = typeof module._compile === 'function' && module.constructor._extensions?.['.ts'];
if (isHooked && process.features.require_module) {
  const entry = new module.constructor(\`\${module.filename}.mjs\`);
  entry._compile("export * from '${target}';", entry.id, 'module');
  module.exports = entry.exports;
} else {
  module.exports = require('${target}');
}
`;
}

rmSync(dist, { recursive: true, force: true });
const sources = loadSources();
throwOnErrors(sources.getSyntacticDiagnostics());

// Node takes longer to find and link our many small files than to run them. What is imported lazily stays a chunk apart.
await build({
  absWorkingDir: root,
  entryPoints: [...Object.values(entryPoints), 'cli/main'].map((entry) => `${entry}.ts`),
  outdir: dist,
  chunkNames: 'lib/[name]-[hash]',
  bundle: true,
  splitting: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20',
});
chmodSync(join(dist, 'cli', 'main.js'), 0o755);

// Whole declaration files would have users' compilers read the engine's types, and nodemailer's with them.
const { nodes } = new PublicDeclarations(sources);
for (const file of new Set([...nodes].map((node) => node.getSourceFile()))) {
  if (file.isDeclarationFile) continue;
  const body = file.statements.map((statement) => publicPartOf(statement, nodes)).join('');
  const path = outputPathOf(file.fileName, '.d.ts');
  const types = `/// <reference types="node" />\n${body}export {};\n`;
  write(join(dist, path), types);
  // TypeScript wants the types of a CommonJS entry point to be CommonJS too. There a default export is the whole module.
  write(join(dist, 'cjs', path), types.replace(/export \{ (\w+) as default \};\nexport \{\};/, 'export = $1;'));
}

// `require` gets the same modules as `import`, so that there is one of each class.
write(join(dist, 'cjs', 'package.json'), '{ "type": "commonjs" }\n');
for (const entry of Object.values(entryPoints)) {
  const target = posix.relative(posix.dirname(`cjs/${entry}`), `${entry}.js`);
  write(join(dist, 'cjs', `${entry}.js`), commonJsEntry(target));
}
