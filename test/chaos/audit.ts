/**
 * Holds the ledger against what the visitors were told.
 *
 * A step cut short may run again, with the same key. It counts as a recorded step repeated if it ran after its result
 * was known to be recorded: shown to the visitor, or handed to the next step. So does any run whose result was shown or
 * handed on and is not the one that the dialogue ends with.
 */
export function audit(reports, ledger, count) {
  const faults = {
    lostAnswers: 0,
    repeatedSteps: 0,
    changedKeys: 0,
    stuckThreads: 0,
    wrongReplies: 0,
    counterError: 0,
  };
  const runsOf = new Map();
  for (const fact of ledger.filter(({ run }) => run))
    runsOf.set(fact.answer, [...(runsOf.get(fact.answer) ?? []), fact]);
  let cutShort = 0;

  for (const { visitor, acknowledged, seen, surprises, trail } of reports) {
    faults.wrongReplies += surprises.length;
    if (!trail && surprises.length === 0) faults.stuckThreads++;

    for (const [index, answer] of acknowledged.entries()) {
      const runs = runsOf.get(answer) ?? [];
      const handedOn = (runsOf.get(`v${visitor}p${index + 2}`) ?? []).map(({ previous, at }) => [previous, BigInt(at)]);
      const recorded = [...seen, ...handedOn].filter(([item]) => item?.startsWith(`${answer}=`));
      const isKept = runs.some(({ run }) => trail?.[index] === `${answer}=${run}`);
      const ranAfterRecorded = runs.some(({ at }) => recorded.some(([, knownAt]) => BigInt(at) > knownAt));

      if (trail && !isKept) faults.lostAnswers++;
      if (ranAfterRecorded || new Set(recorded.map(([item]) => item)).size > 1) faults.repeatedSteps++;
      else cutShort += Math.max(0, runs.length - 1);
      if (new Set(runs.map(({ key }) => key)).size > 1) faults.changedKeys++;
    }
  }
  const answers = reports.reduce((sum, { acknowledged }) => sum + acknowledged.length, 0);
  faults.counterError = count - answers;
  return { faults, answers, cutShort };
}
