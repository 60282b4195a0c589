// Writes the grammars of the VS Code extension.
import { writeFileSync } from 'node:fs';
import { grammarFor, hosts } from './textmate-grammar.js';

for (const grammar of hosts.map(grammarFor)) {
  const file = new URL(`../editor/vscode/syntaxes/${grammar.scopeName}.generated.json`, import.meta.url);
  writeFileSync(file, `${JSON.stringify(grammar)}\n`);
}
