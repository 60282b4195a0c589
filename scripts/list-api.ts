// Writes api.txt, or with --print prints it: what each entry point exports, and every declaration that those reach.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { entryPoints, loadSources, PublicDeclarations, root, statementsOf } from './public-declarations.js';

const api = new PublicDeclarations(loadSources());
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

function print(symbol: ts.Symbol): string {
  return statementsOf(symbol)
    .map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()))
    .join('\n')
    .replace(/^(export )?(declare )?/gm, '')
    .replace(/^ +(#private|private (?!constructor).*);\n/gm, '')
    .replace(/import\(['"]\.[^)]*\)\./g, '')
    .replaceAll('    ', '  ');
}

function byName(a: ts.Symbol, b: ts.Symbol): number {
  return a.name.localeCompare(b.name, 'en');
}

function isTypeOnly(exported: ts.Symbol): boolean {
  const isValue = api.targetOf(exported).flags & ts.SymbolFlags.Value;
  return !isValue || exported.declarations!.some((node) => ts.isTypeOnlyImportOrExportDeclaration(node));
}

const sections = ['The public API, as written by `npx tsx scripts/list-api.ts`. A change here is a change for users.'];
const unnamed = new Set(api.symbols);
for (const [name, entry] of Object.entries(entryPoints)) {
  sections.push(`## ${name}`);
  for (const exported of api.exportsOf(entry).sort(byName)) {
    const target = api.targetOf(exported);
    unnamed.delete(target);
    sections.push(`// export ${isTypeOnly(exported) ? 'type ' : ''}${exported.name}\n${print(target)}`);
  }
}
sections.push('## Reached from the above, but not exported', ...[...unnamed].sort(byName).map(print));

const listing = `${sections.join('\n\n')}\n`;
if (process.argv.includes('--print')) process.stdout.write(listing);
else writeFileSync(join(root, 'api.txt'), listing);
