import type * as t from '@babel/types';
import { codes, type Finding, type FindingCode } from './finding.js';
import { placeOf, type Place, type SourceFile } from './source/source-file.js';
import { focus } from './source/syntax-tree.js';

/** Collects findings, each once however many paths lead to it. */
export class Findings {
  private readonly byKey = new Map<string, Finding>();

  /** Findings with the same code, place and `subject` are one, and the first message stands. */
  report(code: FindingCode, at: t.Node | Place, message: string, subject = message): void {
    const { file, line, column } = 'type' in at ? placeOf(focus(at)) : at;
    const key = [code, file, line, column, subject].join('\n');
    if (!this.byKey.has(key)) this.byKey.set(key, { code, file, line, column, message });
  }

  /** In source order, less those that a comment silences. */
  list(sources: Iterable<SourceFile>): Finding[] {
    const findings = [...this.byKey.values()].sort(
      (a, b) => a.file.localeCompare(b.file) || a.line - b.line || a.column - b.column,
    );
    for (const { path, comments } of sources) {
      for (const comment of comments) silenceOne(findings, path, comment);
    }
    return findings;
  }
}

/** A comment takes the first finding on its own line, or else on the next, so that a second fault there still shows. */
function silenceOne(findings: Finding[], file: string, comment: t.Comment): void {
  const directive = /^[\s*]*jwig-ignore(?![\w-])\s*(\w*)/.exec(comment.value);
  if (!directive) return;
  const code = codes.find((known) => known === directive[1]);
  for (const line of [comment.loc!.start.line, comment.loc!.end.line + 1]) {
    const index = findings.findIndex(
      (found) => found.file === file && found.line === line && (!code || found.code === code),
    );
    if (index >= 0) return void findings.splice(index, 1);
  }
}
