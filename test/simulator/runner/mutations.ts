/** A change to jwig's source, made as it is bundled. `original` must be in the file exactly once. */
export interface Mutation {
  file: string;
  original: string;
  replacement: string;
}

export interface Mend {
  /** What the engine does with it. */
  promise: string;
  mutations: Mutation[];
  /** The checks that must fail without it, and the faults that bring that about soonest. */
  checks: string[];
  faults: string;
}

function mutation(file: string, original: string, replacement: string): Mutation {
  return { file: `lib/thread/${file}`, original, replacement };
}

/** What `--without` can take out, to show that the checks can fail. */
export const mends: Record<string, Mend> = {
  1: {
    promise: "code sees only the store's history",
    mutations: [
      mutation('running/resumer.ts', '!continues(cached!, stored, head)', 'false'),
      mutation('running/perform/showing.ts', 'host.keyWasAsked ?', 'key !== undefined ?'),
    ],
    checks: ['historyIsTheStores', 'answerMeetsItsPage'],
    faults: 'failover',
  },
  2: {
    promise: 'the same answers give the same keys and times',
    mutations: [
      // Only in half of the threads: the others must keep their keys, to show a key with another time.
      mutation(
        'replay/seeds.ts',
        'if (entries.length === 0) return',
        'if (entries.length === 0 || (next.kind === "answer" && entries[0].time % 2)) return',
      ),
      mutation('running/recording.ts', 'head.keptTimes?.[seed] ?? committedTimes.get(runtime)?.get(place) ??', ''),
    ],
    checks: ['keysFollowAnswers', 'keysKeepTheirParameters'],
    faults: 'failover',
  },
  3: {
    promise: 'only the owner starts a step, and it aborts when its lease runs out',
    mutations: [
      mutation('running/lease.ts', '!this.writer.wasResent && this.remainingMs > this.seconds * 500', 'true'),
      mutation('running/deadlines.ts', 'lease.isHeld && !isOver', 'false'),
    ],
    checks: ['stepsStartUnderALease', 'lapsedLeasesAbortSteps'],
    faults: 'partition,lateReplies',
  },
  4: {
    promise: 'clean-up that threw counts as done, and is tried again after a timeout',
    mutations: [
      mutation(
        'replay/diagnosis.ts',
        'position > began && isAction(entry)',
        "position > began && entry.kind === 'result'",
      ),
      mutation('running/perform/trying-again.ts', '!followsInterruption(execution.entries) ||', 'true ||'),
    ],
    checks: ['noSaleAfterCleanUp', 'timeoutsCleanUp'],
    faults: '',
  },
  signals: {
    promise: 'a signal wakes its thread, and goes with it',
    mutations: [
      mutation('running/outside/signals.ts', 'state.signal !== tag', 'true'),
      mutation('running/belongings.ts', 'head.secret !== undefined', 'false'),
    ],
    checks: ['signalsWake', 'signalsStayAside'],
    faults: '',
  },
  pauses: {
    promise: 'sleeps and retries take their time',
    mutations: [
      mutation('running/perform/waiting.ts', 'Math.ceil(seconds * 1000)', 'Math.ceil(seconds * 500)'),
      mutation('running/perform/trying-again.ts', 'pauseAfter(failures, delay)', 'delay / 2'),
    ],
    checks: ['waitsLastTheirTime', 'retriesBackOff'],
    faults: '',
  },
  journeys: {
    promise: "a journey's changes are heeded, and cross a step that runs once",
    mutations: [
      mutation('running/perform/keeping.ts', 'if (once) outcomes', "if (once && !op.startsWith('step')) outcomes"),
      // Only for one of the two values: changes to the other must go through, to cross the step.
      mutation(
        'running/journey/earlier-pages.ts',
        '=== before.seed &&',
        "=== before.seed || JSON.stringify(answer).includes('9000') &&",
      ),
    ],
    checks: ['onceStepsOutliveChanges', 'changesAreHeeded'],
    faults: '',
  },
};
