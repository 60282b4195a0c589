import { isAbsolute, relative } from 'node:path';
import { runAnalysis, type AnalyzeOptions } from '../analyzer/analysis.js';
import type { Finding } from '../analyzer/finding.js';
import type { Progress } from '../analyzer/source/progress.js';
import { readSource } from '../analyzer/source/source-file.js';
import { JwigException } from '../lib/exceptions.js';

const LINES_BEFORE = 1;
const FRAME_WIDTH = 120;
const PROGRESS_INTERVAL_MS = 3000;

function shortPath(file: string): string {
  const path = relative(process.cwd(), file);
  return path.startsWith('..') || isAbsolute(path) ? file : path;
}

/** The finding's line and the one before it, with a mark under the column. A long line is cut to what is near the mark. */
function codeFrame({ file, line, column }: Finding): string[] {
  let lines: string[];
  try {
    lines = readSource(file).split(/\r\n|[\n\r\u2028\u2029]/);
  } catch {
    return [];
  }
  const start = column > FRAME_WIDTH - 20 ? column - FRAME_WIDTH / 2 : 0;
  const first = Math.max(1, line - LINES_BEFORE);
  const gutter = (label: number | '') => `  ${String(label).padStart(String(line).length)} | `;
  // A control character in the source must not reach the terminal, and a tab would move the mark.
  const printable = (text: string) => text.slice(start, start + FRAME_WIDTH).replace(/\p{Cc}/gu, ' ');
  const shown = lines.slice(first - 1, line).map((text, index) => (gutter(first + index) + printable(text)).trimEnd());
  return [...shown, `${gutter('')}${' '.repeat(column - 1 - start)}^`];
}

function describe(finding: Finding): string {
  const { code, file, line, column, message } = finding;
  const [sentence, ...details] = message.split('\n');
  return [`${shortPath(file)}:${line}:${column}: ${code}: ${sentence}`, ...codeFrame(finding), ...details, ''].join(
    '\n',
  );
}

/** A short run says nothing. The analysis holds the event loop, so no timer could do this. */
function progressOnStderr(): Progress {
  const started = performance.now();
  let last = started;
  return (doing, path) => {
    const now = performance.now();
    if (now - last < PROGRESS_INTERVAL_MS) return;
    last = now;
    console.error(`${Math.round((now - started) / 1000)} s: ${doing} ${shortPath(path)}`);
  };
}

/** `jwig analyze`. Gives the exit code: 0 when clean, 1 on findings, and 2 if there is nothing to analyse. */
export function analyzeCommand(paths: string[], options: AnalyzeOptions & { json?: boolean }): number {
  let findings: Finding[];
  try {
    findings = runAnalysis(paths, options, progressOnStderr());
  } catch (error) {
    if (!(error instanceof JwigException)) throw error;
    console.error(error.message);
    return 2;
  }
  if (options.json) {
    console.log(
      JSON.stringify(
        findings.map((finding) => ({ ...finding, file: shortPath(finding.file) })),
        undefined,
        2,
      ),
    );
  } else {
    const total = findings.length === 1 ? '1 finding.' : `${findings.length || 'No'} findings.`;
    console.log([...findings.map(describe), total].join('\n'));
  }
  return findings.length > 0 ? 1 : 0;
}
