import { formatSize, type Limits } from '../limits.js';
import { phrase, type Messages, type Phrase } from './messages.js';
import { ourProblem } from './problems.js';
import type { Answer, Problem, SkippedFile } from './submission.js';

/** One problem for each field that was sent a file which passed a limit. */
export function overLimitProblems({ overLimit = [] }: Answer, limits: Limits, messages?: Partial<Messages>): Problem[] {
  const firsts = new Map(overLimit.toReversed());
  return [...firsts].reverse().map(([field, file]) => ourProblem(field, [phraseFor(file, limits)], messages));
}

function phraseFor({ filename, limit }: SkippedFile, limits: Limits): Phrase {
  if (limit === 'files') return phrase('tooManyFiles', { max: limits.files, filename });
  return phrase(limit === 'fileBytes' ? 'fileTooLarge' : 'noRoom', { max: formatSize(limits[limit]), filename, limit });
}
