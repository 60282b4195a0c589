import { randomToken } from '../../tokens.js';

/** Why and since when no node has been able to attend to a thread that is due. */
export interface Aside {
  cause: 'mismatch' | 'unreadable';
  since: number;
}

const letters = { mismatch: 'm', unreadable: 'u' };
const pattern = /^aside([mu])([\da-z]{9})[\w-]{7}$/;

/**
 * The mark is the thread's revision. That can be written and read even if the thread cannot, and any other commit
 * wipes it out.
 */
export function revisionMarking({ cause, since }: Aside): string {
  return `aside${letters[cause]}${Math.floor(since).toString(36).padStart(9, '0')}${randomToken(5)}`;
}

export function asideOf(revision: string): Aside | undefined {
  const match = pattern.exec(revision);
  if (!match) return undefined;
  return { cause: match[1] === letters.mismatch ? 'mismatch' : 'unreadable', since: parseInt(match[2]!, 36) };
}
