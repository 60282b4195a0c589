import type { Commit, Write } from '../cluster/database.js';
import type { Exchange } from '../cluster/http.js';
import type { Node } from '../cluster/node.js';
import type { Attempt } from '../cluster/outside.js';
import type { Signal } from '../cluster/provider.js';
import type { Call } from '../programs/script.js';

/** All that has happened to one thread, lost commits included, each list in order of time. */
export class ThreadRecord {
  /** Names the request that started it. */
  start: string | undefined;
  /** That of the service which started it. */
  version: number | undefined;
  /** An operator has put right what made its steps fail. */
  isMended = false;
  isUnreadable = false;
  readonly commits: Commit[] = [];
  readonly removals: Write[] = [];
  readonly attempts: Attempt[] = [];
  readonly sharedWrites: { call: Call; write: Write }[] = [];
  readonly signals: Signal[] = [];
  readonly exchanges: Exchange[] = [];
  /** From the `jwig:thread:*` channels. */
  readonly events: { name: string; at: number; node: Node }[] = [];
  /** The latest commit of which each node has heard that it was applied. */
  readonly acknowledged = new Map<Node, Commit>();

  constructor(readonly key: string) {}

  /** Those since an operator last asked for a retry. */
  attemptsOfThisRound(): Attempt[] {
    const since = this.commits.findLast((commit) => commit.node?.isOperator && stands(commit))?.at ?? 0;
    return this.attempts.filter(({ startedAt }) => startedAt > since);
  }

  /** The failures of a timeout's clean-up in this round that the store knows of. */
  failedCleanUps(): Attempt[] {
    return this.attemptsOfThisRound().filter(
      ({ call, outcome, record }) => cleansUpAfterTimeout(call) && outcome === 'threw' && stands(record),
    );
  }

  /** Whether it was ended without its code: by an operator, or by a node of another version. */
  wasGivenUp(): boolean {
    return this.commits.some(
      ({ node, change }) => change.truncate === 0 && (node.isOperator || node.version !== this.version),
    );
  }

  /** Whether a failover has taken back a commit of its since then. */
  lostCommitSince(time: number): boolean {
    return this.commits.some((commit) => commit.lostAt >= time) || this.removals.some(({ lostAt }) => lostAt >= time);
  }
}

export function stands(write: Write | undefined): boolean {
  return write !== undefined && write.lostAt === undefined;
}

/** Nothing else in a world waits for as long as an hour. */
export function parks({ change }: Commit): boolean {
  return change.dueInMs > 3_600_000;
}

export function cleansUpAfterTimeout({ role, afterTimeout }: Call): boolean {
  return role === 'cleanUp' && afterTimeout;
}
