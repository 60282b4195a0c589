import type { Finding } from '../../analyzer/finding.js';
import { rangeOf, type Findings } from '../../analyzer/findings.js';
import { describePlace } from '../../analyzer/source/source-file.js';

interface Position {
  line: number;
  column: number;
}

/** The part of ESLint's `SourceCode` that is used. */
export interface SourceCode {
  readonly text: string;
  readonly lines: string[];
  getIndexFromLoc(position: Position): number;
}

/** ESLint opens no external template, so a finding in one is shown where the template is loaded. */
export function withTemplateFindings(findings: Finding[], templates: Findings['templateFiles']): Finding[] {
  return findings.flatMap((finding) => {
    const ranges = templates.filter(({ file }) => file === finding.file).map(({ loadedAt }) => rangeOf(loadedAt));
    const message = (from: string) => `${describePlace(finding, from)}:${finding.column}: ${finding.message}`;
    return ranges.length > 0
      ? ranges.map((range) => ({ code: finding.code, ...range, message: message(range.file) }))
      : finding;
  });
}

/** What a rule hands to `context.report`. ESLint's columns count from 0 here. */
export function reportOf(
  { line, column, endLine = line, endColumn, message, suggestions = [] }: Finding,
  source: SourceCode,
) {
  const word = /^(?:<\/?)?[\p{L}\p{N}_$:-]+|^./u.exec(source.lines[line - 1]?.slice(column - 1) ?? '')?.[0] ?? '';
  const offsetOf = (line: number, column: number) => source.getIndexFromLoc({ line, column: column - 1 });
  return {
    loc: {
      start: { line, column: column - 1 },
      end: { line: endLine, column: (endColumn ?? column + word.length) - 1 },
    },
    message,
    suggest: suggestions.map((edit) => ({
      desc: edit.message,
      fix: () => ({
        range: [offsetOf(edit.line, edit.column), offsetOf(edit.endLine, edit.endColumn)],
        text: edit.text,
      }),
    })),
  };
}
