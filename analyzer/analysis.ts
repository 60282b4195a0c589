import { areAttributePatterns, attributePatternsInWords } from '../lib/validity/allowed-attributes.js';
import type { Forms } from './checks/forms.js';
import { GapAnalysis } from './checks/gaps.js';
import { checkJourney } from './checks/journeys.js';
import { checkReceives } from './checks/receive.js';
import { checkShow } from './checks/shows.js';
import { parseTemplates } from './checks/templates.js';
import type { Show } from './domain/atoms.js';
import type { Finding } from './finding.js';
import { Findings } from './findings.js';
import { Interpreter } from './interpreter/interpreter.js';
import { interpret } from './interpreter/program.js';
import { FileGraph } from './source/file-graph.js';
import type { Progress } from './source/progress.js';
import { findSources } from './source/project.js';

export interface AnalyzeOptions {
  /** For threads whose doctype the files do not set, by `static doctype` or in the call of `jwig`. Default: `'xhtml1'`. */
  doctype?: 'xhtml1' | 'html5';
  /** Attributes that any element may have, such as `'hx-*'`, besides those that a call of `jwig` in the files allows. */
  allowAttributes?: readonly string[];
}

export function checkOptions({ doctype = 'xhtml1', allowAttributes = [] }: AnalyzeOptions): Required<AnalyzeOptions> {
  if (doctype !== 'xhtml1' && doctype !== 'html5') throw new TypeError("The doctype must be 'xhtml1' or 'html5'.");
  if (!areAttributePatterns(allowAttributes))
    throw new TypeError(`allowAttributes must be ${attributePatternsInWords}.`);
  return { doctype, allowAttributes };
}

export function runAnalysis(
  paths: readonly string[],
  options: AnalyzeOptions,
  progress: Progress = () => {},
): Finding[] {
  if (typeof paths === 'string') throw new TypeError("analyze() takes an array of paths, such as analyze(['src']).");
  const checked = checkOptions(options);
  return analyzeWith(new Interpreter(new FileGraph(findSources(paths), progress), new Findings()), checked);
}

/** Interprets the program, and then checks what that has found out about its pages. */
export function analyzeWith(m: Interpreter, { doctype, allowAttributes }: Required<AnalyzeOptions>): Finding[] {
  const { files, findings, summary, modules } = m;
  interpret(m, doctype);
  const markupOf = parseTemplates(summary.contents, modules.xmlLiterals(), findings, files.reader);
  const gaps = new GapAnalysis(summary.contents, markupOf);
  gaps.check(findings);
  const formsOf = new Map<Show, Forms>();
  for (const show of summary.shows) {
    files.progress('Checking the pages of', show.site.loc!.filename);
    const forms = checkShow(show, {
      markupOf,
      gaps,
      findings,
      allowAttributes: [...allowAttributes, ...summary.allowAttributes],
    });
    if (forms) formsOf.set(show, forms);
  }
  checkReceives(
    summary.receives.filter((receive) => !m.rounds.isSuperseded(receive)),
    formsOf,
    findings,
  );
  for (const journey of summary.journeys) checkJourney(journey, findings);
  return findings.list(files.sources);
}
