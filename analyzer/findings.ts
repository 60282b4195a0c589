import type * as t from '@babel/types';
import { codes, type Finding, type FindingCode } from './finding.js';
import type { Mend } from './mends.js';
import { endOf, placeOf, type Place, type SourceFile } from './source/source-file.js';
import { focus, isCall } from './source/syntax-tree.js';

/** Code of several lines is not marked whole, since it would hide the findings inside it. */
export function rangeOf(node: t.Node): Place & Pick<Finding, 'endLine' | 'endColumn'> {
  const start = placeOf(focus(node));
  const last = [node, isCall(node) ? node.callee : node].find(({ loc }) => loc!.end.line === start.line);
  return { ...start, ...(last && endOf(last)) };
}

/** Collects findings, each once however many paths lead to it. */
export class Findings {
  private readonly byKey = new Map<string, Finding>();
  private readonly mends = new Map<Finding, Mend>();
  /** The external templates, which an editor may not be able to mark. */
  readonly templateFiles: { file: string; loadedAt: t.Node }[] = [];

  /** Findings with the same code, place and `subject` are one, and the first message stands. */
  report(code: FindingCode, at: t.Node | Place, message: string, subject = message, mend?: Mend): void {
    const range = 'type' in at ? rangeOf(at) : at;
    const key = [code, range.file, range.line, range.column, subject].join('\n');
    if (this.byKey.has(key)) return;
    const finding = { code, ...range, message };
    this.byKey.set(key, finding);
    if (mend) this.mends.set(finding, mend);
  }

  /** In source order, less those that a comment silences. */
  list(sources: Iterable<SourceFile>): Finding[] {
    const findings = [...this.byKey.values()].sort(
      (a, b) => a.file.localeCompare(b.file) || a.line - b.line || a.column - b.column,
    );
    for (const source of sources) {
      for (const comment of source.comments) silenceOne(findings, source.path, comment);
      for (const [finding, mend] of this.mends) {
        const suggestions = finding.file === source.path ? mend(source) : [];
        if (suggestions.length > 0) finding.suggestions = suggestions;
      }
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
