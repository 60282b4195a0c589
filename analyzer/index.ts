import { runAnalysis, type AnalyzeOptions } from './analysis.js';
import type { Finding } from './finding.js';

export type { AnalyzeOptions } from './analysis.js';
export type { Finding, FindingCode } from './finding.js';

/**
 * Looks for plugs, receives and pages that can fail, in these files or folders and in what they import. With none, it
 * takes the files of the project's tsconfig. It runs none of the code. Rejects if a path names nothing to analyse.
 *
 * @example const findings = await analyze(['src']);
 */
export function analyze(files: readonly string[] = [], options: AnalyzeOptions = {}): Promise<Finding[]> {
  return new Promise((resolve) => resolve(runAnalysis(files, options)));
}
