import type * as t from '@babel/types';
import { declaredNames, keyName, unexported, walk } from './syntax-tree.js';

/** A name in another module, or in this one if there is no `from`. `*` is the whole module, and '' a nameless default. */
export interface Link {
  readonly from?: string;
  readonly name: string;
}

/** How a file is joined to others. */
export interface Links {
  /** It has ES exports. If not, what it offers is `module.exports`. */
  isModule: boolean;
  /** Every specifier that it imports or requires, anywhere. */
  readonly dependencies: Set<string>;
  readonly imports: Map<string, Link>;
  readonly exports: Map<string, Link>;
  readonly exportsAll: string[];
  readonly types: Map<string, t.Node>;
  readonly taggedTemplates: t.TaggedTemplateExpression[];
}

function specifierOf(node: t.Node): t.Node | null | undefined {
  if (node.type === 'TSExternalModuleReference') return node.expression;
  if (node.type === 'CallExpression') return keyName(node.callee) === 'require' ? node.arguments[0] : undefined;
  return 'source' in node ? node.source : undefined;
}

function isTypeDeclaration(node: t.Node): node is t.TSInterfaceDeclaration {
  return /^TS(Interface|TypeAlias|Enum)Declaration$/.test(node.type);
}

function addExports(links: Links, statement: t.Statement): void {
  const declaration = unexported(statement);
  const names = isTypeDeclaration(declaration) ? [declaration.id.name] : declaredNames(declaration);
  if (statement.type === 'ExportAllDeclaration') links.exportsAll.push(statement.source.value);
  else if (statement.type === 'ExportDefaultDeclaration') links.exports.set('default', { name: names[0] ?? '' });
  else if (statement.type === 'ExportNamedDeclaration') {
    for (const name of names) links.exports.set(name, { name });
    for (const specifier of statement.specifiers) {
      const name = specifier.type === 'ExportSpecifier' ? keyName(specifier.local) : '*';
      links.exports.set(keyName(specifier.exported), { from: statement.source?.value, name });
    }
  } else return;
  links.isModule = true;
}

function addImports({ imports }: Links, statement: t.Statement): void {
  if (
    statement.type === 'TSImportEqualsDeclaration' &&
    statement.moduleReference.type === 'TSExternalModuleReference'
  ) {
    imports.set(statement.id.name, { from: statement.moduleReference.expression.value, name: '*' });
  }
  if (statement.type !== 'ImportDeclaration') return;
  for (const specifier of statement.specifiers) {
    const whole = specifier.type === 'ImportDefaultSpecifier' ? 'default' : '*';
    const name = specifier.type === 'ImportSpecifier' ? keyName(specifier.imported) : whole;
    imports.set(specifier.local.name, { from: statement.source.value, name });
  }
}

export function linksOf(program: t.Program): Links {
  const links: Links = {
    isModule: false,
    dependencies: new Set(),
    imports: new Map(),
    exports: new Map(),
    exportsAll: [],
    types: new Map(),
    taggedTemplates: [],
  };
  for (const statement of program.body) {
    addImports(links, statement);
    addExports(links, statement);
    walk(statement, (node) => {
      const specifier = specifierOf(node);
      if (specifier?.type === 'StringLiteral') links.dependencies.add(specifier.value);
      if (isTypeDeclaration(node) || (node.type === 'ClassDeclaration' && node.id))
        links.types.set(node.id!.name, node);
      if (node.type === 'TaggedTemplateExpression') links.taggedTemplates.push(node);
    });
  }
  return links;
}
