import { readFileSync } from 'node:fs';
import { dirname, relative } from 'node:path';
import { parse, type ParserPlugin } from '@babel/parser';
import type * as t from '@babel/types';
import { linksOf, type Links } from './links.js';

export interface SourceFile {
  readonly path: string;
  readonly text: string;
  readonly program: t.Program;
  readonly comments: readonly t.Comment[];
  readonly links: Links;
}

/** Line and column count from 1. */
export interface Place {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export function placeOf(node: t.Node): Place {
  const { filename, start } = node.loc!;
  return { file: filename, line: start.line, column: start.column + 1 };
}

export function endOf(node: t.Node): { endLine: number; endColumn: number } {
  return { endLine: node.loc!.end.line, endColumn: node.loc!.end.column + 1 };
}

/** The text of a source file, as TypeScript reads it: UTF-8, or UTF-16 with a byte-order mark. */
export function readSource(path: string, bytes: Buffer = readFileSync(path)): string {
  const mark = bytes.length < 2 ? 0 : bytes.readUInt16BE();
  return new TextDecoder(mark === 0xfffe ? 'utf-16le' : mark === 0xfeff ? 'utf-16be' : 'utf-8').decode(bytes);
}

function parseProgram(path: string, text: string): t.File {
  const plugins: ParserPlugin[] = ['decorators', 'decoratorAutoAccessors', 'deprecatedImportAssert'];
  if (/\.[cm]?tsx?$/.test(path)) plugins.push(['typescript', { dts: /\.d\.[cm]?ts$/.test(path) }]);
  if (!/\.[cm]?ts$/.test(path)) plugins.push('jsx');
  // Recovery lets through what only a checker refuses, such as sloppy-mode code. That is the compiler's business.
  return parse(text, {
    sourceFilename: path,
    sourceType: 'module',
    plugins,
    errorRecovery: true,
    attachComment: false,
    allowReturnOutsideFunction: true,
    createImportExpressions: true,
  });
}

/** A JSON file is read as the CommonJS module that exports it. */
export function parseSource(path: string, bytes: () => Buffer): SourceFile | { place: Place; fault: string } {
  try {
    const text = readSource(path, bytes());
    const { program, comments } = parseProgram(path, path.endsWith('.json') ? `module.exports=${text}` : text);
    return { path, text, program, comments: comments ?? [], links: linksOf(program) };
  } catch (error) {
    const { message, loc } = error as Error & { loc?: { line: number; column: number } };
    const place = { file: path, line: loc?.line ?? 1, column: (loc?.column ?? 0) + 1 };
    return { place, fault: message.replace(/\.? \(\d+:\d+\)$/, '') };
  }
}

/** A place, as seen from a finding in the file `from`. */
export function describePlace({ file, line }: Place, from: string): string {
  return file === from ? `line ${line}` : `${relative(dirname(from), file)}:${line}`;
}
