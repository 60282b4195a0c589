import * as jwig from 'jwig';
import ts from 'typescript';
import { blocksIn, codeSpansIn, read } from './markdown.js';

const settingsOf = (code) => [`class Setting { async *main() {\n${code}\n} }`, `class Setting {\n${code}\n}`];
const cannotFindName = new Set([2304, 2552, 18004]);
const exportedTypes = [...read('index.ts').matchAll(/export type {([^}]*)}/g)].flatMap(([, names]) =>
  names.match(/\w+/g),
);

/**
 * What would stop a reader who pastes the page's `ts` blocks. A fragment may use globals, jwig's exports, what an
 * earlier block declares, and the names that the page's text gives as code.
 */
export function faultsInBlocks(markdown: string) {
  const mentioned = codeSpansIn(markdown).map((span) => /^(\w+)(\(.*\))?$/.exec(span)?.[1]);
  const known = new Set([...Object.keys(jwig), ...exportedTypes, ...mentioned]);

  return blocksIn(markdown).flatMap(({ code, line, isProgram }) => {
    const file = (isProgram ? [code] : settingsOf(code))
      .map(parse)
      .find(({ parseDiagnostics }) => !parseDiagnostics.length);
    if (!file) return [`line ${line}: is no program, and fits neither in a function nor in a class`];

    const unknown = isProgram ? [] : freeNamesIn(file).filter((name) => !known.has(name) && !(name in globalThis));
    const faults = [...new Set(unknown)].map((name) => `the page has not introduced ${name}`);
    for (const node of nodesIn(file)) {
      if (isDeclaration(node) && ts.isIdentifier(node.name)) known.add(node.name.text);
      if (lacksMain(node)) faults.push(`${node.name.text} has no main`);
    }
    return faults.map((fault) => `line ${line}: ${fault}`);
  });
}

const parse = (code) => ts.createSourceFile('block.ts', code, ts.ScriptTarget.Latest, true);

function nodesIn(node) {
  return [node, ...node.getChildren().flatMap(nodesIn)];
}

function freeNamesIn(file) {
  const options = { noLib: true, noResolve: true, types: [] };
  const program = ts.createProgram([file.fileName], options, {
    ...ts.createCompilerHost(options),
    getSourceFile: () => file,
  });
  return program
    .getSemanticDiagnostics(file)
    .filter(({ code }) => cannotFindName.has(code))
    .map(({ start, length }) => file.text.slice(start, start + length));
}

function isDeclaration(node) {
  const kinds = [
    ts.isVariableDeclaration,
    ts.isBindingElement,
    ts.isFunctionDeclaration,
    ts.isClassDeclaration,
    ts.isInterfaceDeclaration,
    ts.isImportClause,
    ts.isImportSpecifier,
  ];
  return node.name && kinds.some((isKind) => isKind(node));
}

function lacksMain(node) {
  if (!ts.isClassDeclaration(node) || ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Abstract) return false;
  const base = node.heritageClauses?.[0].types[0].expression.getText();
  return /^(Session|Journey|Page|Seslet)$/.test(base) && !node.members.some(({ name }) => name?.getText() === 'main');
}
