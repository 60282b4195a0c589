const pages = 3;
const answerOf = (item) => item.split('=')[0];
const runOf = (item) => item.split('=')[1];
const wordsOf = (trail) => trail.flatMap((item) => item.split('='));

/**
 * Holds the ledger against what the visitors were told. A trail is what a page shows of its thread's history: for each
 * page before, `answer=run`, where the run names one execution of that page's step.
 *
 * `losses` has, for each failover, the threads that differed between the two servers. It excuses no dialogue as a whole:
 * only the loss of an answer or a result that the old master had and the new one lacked.
 */
export function audit({ visitors, ledger, losses, count }) {
  const verdict = {
    faults: {
      lostAnswers: 0,
      unconfirmedSteps: 0,
      repeatedSteps: 0,
      changedKeys: 0,
      sharedKeys: 0,
      stuckThreads: 0,
      wrongReplies: 0,
      counterError: 0,
    },
    excused: { touchedThreads: 0, goneThreads: 0, lostAnswers: 0, repeatedSteps: 0, refusals: 0 },
    evidence: [],
    answers: 0,
    cutShort: 0,
  };
  function fault(kind, detail) {
    if (++verdict.faults[kind] <= 3) verdict.evidence.push(`${kind}: ${detail}`);
  }

  const allRuns = ledger.filter(({ run }) => run);
  const runsOfThread = indexBy(allRuns, ({ answer }) => [answer.split('.')[0]]);
  const commitsOfRun = indexBy(ledger, ({ recorded = [] }) => new Set(recorded));

  for (const { reports, surprises, gaveUp } of visitors) {
    for (const surprise of surprises) fault('wrongReplies', surprise);
    const last = reports.at(-1);
    const answers = last?.views.at(-1)?.trail.length ?? 0;
    if (surprises.length === 0 && (gaveUp || answers !== pages)) fault('stuckThreads', last?.thread);
    verdict.answers += answers;

    for (const report of reports) {
      const runs = runsOfThread.get(report.thread) ?? [];
      const commits = [...new Set(runs.flatMap(({ run }) => commitsOfRun.get(run) ?? []))];
      const thread = { ...report, runs, commits, lost: lossesOf(report.thread, losses) };
      if (thread.lost.anything(-Infinity, Infinity)) verdict.excused.touchedThreads++;
      for (const check of [checkPages, checkRefusals, checkConfirmed, checkRepeats]) check(thread, fault, verdict);
    }
  }
  checkKeys(allRuns, fault);
  verdict.faults.counterError = count - verdict.answers;
  return verdict;
}

function indexBy(facts, keysOf) {
  const index = new Map();
  for (const fact of facts) for (const key of keysOf(fact)) index.set(key, [...(index.get(key) ?? []), fact]);
  return index;
}

/** What the failovers between two times took from one thread. */
function lossesOf(thread, losses) {
  const own = losses.flatMap(({ threads, at }) =>
    threads.filter(({ before }) => before.includes(thread)).map((texts) => ({ ...texts, at })),
  );
  const between = (from, to) => own.filter(({ at }) => from < at && at < to);
  return {
    anything: (from, to) => between(from, to).length > 0,
    whole: (by) => between(-Infinity, by).some(({ after }) => after === undefined),
    word: (word, from, to) =>
      between(from, to).some(({ before, after }) => before.includes(word) && !after?.includes(word)),
  };
}

/** A page shows all that the page before it showed, the answer acknowledged in between, and no answer that was not sent. */
function checkPages({ thread, views, submissions, goneAt, lost }, fault, { excused }) {
  const gone = goneAt === undefined ? [] : [{ trail: [], at: goneAt }];
  for (const [index, { trail, at }] of [...views, ...gone].entries()) {
    const before = views[index - 1];
    const told = wordsOf(before?.trail ?? []).map((word) => [word, before.askedAt]);
    const given = submissions.find(({ view, acknowledged }) => view === before && acknowledged);
    if (given) told.push([given.answer, given.sentAt]);

    for (const [word, since] of told.filter(([word]) => !wordsOf(trail).includes(word))) {
      if (!lost.word(word, since, at)) fault('lostAnswers', `${word} is not in [${trail}]`);
      else if (word.startsWith(thread)) excused.lostAnswers++;
    }
    const wasSent = (item, place) =>
      submissions.some(({ answer, page, sentAt }) => answer === answerOf(item) && page === place + 1 && sentAt < at);
    if (!trail.every(wasSent)) fault('wrongReplies', `[${trail}] has an answer that was not sent`);
  }
  if (goneAt === undefined) return;
  if (lost.whole(goneAt)) excused.goneThreads++;
  else fault('wrongReplies', `${thread} is gone, though the store kept it`);
}

/** An answer is refused only if its page was lost, or if a lost answer to that page was on its way again. */
function checkRefusals({ submissions, lost }, fault, { excused }) {
  for (const { page, answer, view, sentAt, refusal, repliedAt = Infinity } of submissions) {
    if (!refusal) continue;
    const rivals = submissions.filter(
      (other) => other.page === page && other.answer !== answer && other.sentAt < sentAt,
    );
    const isOutOfDate =
      lost.anything(view.askedAt, repliedAt) ||
      rivals.some((rival) => lost.word(rival.answer, rival.sentAt, repliedAt));
    if (refusal === 410 ? lost.whole(repliedAt) : isOutOfDate) excused.refusals++;
    else fault('wrongReplies', `${refusal} for ${answer}`);
  }
}

/** A step acts on an answer and on the very page that it was given to, unless the visitor has since answered anew. */
function checkConfirmed({ runs, submissions }, fault) {
  for (const { answer, trail, at } of runs) {
    const sent = submissions.filter(({ page, sentAt }) => page <= trail.length + 1 && sentAt < at);
    const lastAcknowledged = sent.findLastIndex(({ acknowledged, repliedAt }) => acknowledged && repliedAt < at);
    const standing = sent.slice(Math.max(0, lastAcknowledged));
    if (standing.some((given) => given.answer === answer && `${given.view.trail}` === `${trail}`)) continue;
    const last = sent.at(-1);
    fault(
      'unconfirmedSteps',
      `ran on ${answer} after [${trail}]; confirmed was ${last?.answer} after [${last?.view.trail}]`,
    );
  }
}

/**
 * A step cut short may run again. One whose result was committed, shown or handed to a later step may do so only if that
 * result was lost afterwards.
 */
function checkRepeats({ runs, views, commits, lost }, fault, verdict) {
  const sightings = [...views, ...runs].map((fact) => ({ ...fact, recorded: fact.trail.map(runOf) }));
  for (const run of runs) {
    const earlier = runs.filter(({ trail, at }) => trail.length === run.trail.length && at < run.at);
    const records = earlier.flatMap((first) =>
      [...sightings, ...commits]
        .filter(({ recorded, at }) => at < run.at && recorded.includes(first.run))
        .map(({ askedAt }) => ({ result: first.run, since: askedAt ?? first.at })),
    );
    const kept = records.find(({ result, since }) => !lost.word(result, since, run.at));
    if (kept) fault('repeatedSteps', `${run.answer} ran as ${run.run} after ${kept.result} was recorded`);
    else if (records.length > 0) verdict.excused.repeatedSteps++;
    else if (earlier.some(({ key }) => key === run.key)) verdict.cutShort++;
  }
}

/** No loss excuses these: one answer to one history has one key, and other answers have other keys. */
function checkKeys(runs, fault) {
  const [keyOfHistory, answersOfKey] = [new Map(), new Map()];
  for (const { trail, answer, key } of runs) {
    const [history, answers] = [`${[...trail, answer]}`, `${[...trail.map(answerOf), answer]}`];
    if ((keyOfHistory.get(history) ?? key) !== key) fault('changedKeys', `[${history}] had two keys`);
    if ((answersOfKey.get(key) ?? answers) !== answers)
      fault('sharedKeys', `[${answers}] had the key of other answers`);
    keyOfHistory.set(history, key);
    answersOfKey.set(key, answers);
  }
}
