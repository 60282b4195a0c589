// Finds the declarations that the entry points reach. They are all the types that the package ships, and api.txt.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

export const root = fileURLToPath(new URL('..', import.meta.url));

export const entryPoints = {
  jwig: 'index',
  'jwig/powerforms': 'powerforms/index',
  'jwig/testing': 'testing/index',
  'jwig/analyzer': 'analyzer/index',
  'jwig/eslint': 'editor/eslint/index',
};

export function loadSources(): ts.Program {
  const { fileNames, options } = ts.getParsedCommandLineOfConfigFile(join(root, 'tsconfig.build.json'), undefined, {
    ...ts.sys,
    onUnRecoverableConfigFileDiagnostic: ({ messageText }) => {
      throw new Error(ts.flattenDiagnosticMessageText(messageText, '\n'));
    },
  })!;
  return ts.createProgram(fileNames, options);
}

export function throwOnErrors(diagnostics: readonly ts.Diagnostic[]): void {
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
}

export class PublicDeclarations {
  /** What is declared at the top level of one of our files, and is exported or named by something that is. */
  readonly symbols = new Set<ts.Symbol>();
  /** Their statements, and the import and export specifiers that lead to them. */
  readonly nodes = new Set<ts.Node>();
  readonly #program: ts.Program;
  readonly #checker: ts.TypeChecker;

  constructor(sources: ts.Program) {
    this.#program = declarationProgram(sources);
    this.#checker = this.#program.getTypeChecker();
    for (const entry of Object.values(entryPoints)) this.exportsOf(entry).forEach((symbol) => this.#reach(symbol));
  }

  exportsOf(entry: string): ts.Symbol[] {
    const file = this.#program.getSourceFile(join(root, `${entry}.ts`))!;
    return this.#checker.getExportsOfModule(this.#checker.getSymbolAtLocation(file)!);
  }

  targetOf(symbol: ts.Symbol): ts.Symbol {
    return symbol.flags & ts.SymbolFlags.Alias ? this.#checker.getAliasedSymbol(symbol) : symbol;
  }

  #reach(symbol: ts.Symbol | undefined): void {
    if (!symbol || this.symbols.has(symbol)) return;
    if (symbol.flags & ts.SymbolFlags.Alias) {
      symbol.declarations?.forEach((specifier) => this.nodes.add(specifier));
      return this.#reach(this.#checker.getImmediateAliasedSymbol(symbol));
    }
    const visit = (node: ts.Node): void => {
      if (ts.isIdentifier(node)) this.#reach(this.#checker.getSymbolAtLocation(node));
      ts.forEachChild(node, visit);
    };
    for (const statement of statementsOf(symbol)) {
      this.symbols.add(symbol);
      this.nodes.add(statement);
      visit(statement);
    }
  }
}

export function statementsOf(symbol: ts.Symbol): ts.Node[] {
  return (symbol.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter((node) => node.parent && ts.isSourceFile(node.parent) && !node.parent.isDeclarationFile);
}

/** A program in which each of our files holds only its declarations, under its own name. */
function declarationProgram(sources: ts.Program): ts.Program {
  const options = sources.getCompilerOptions();
  const host = ts.createCompilerHost(options);
  host.getSourceFile = (name, languageVersion) => {
    const source = sources.getSourceFile(name);
    if (!source || source.isDeclarationFile) return source;
    let text = '';
    throwOnErrors(sources.emit(source, (_, declarations) => (text = declarations), undefined, true).diagnostics);
    return ts.createSourceFile(name, text, languageVersion, true);
  };
  const entryFiles = Object.values(entryPoints).map((entry) => join(root, `${entry}.ts`));
  return ts.createProgram(entryFiles, options, host);
}
