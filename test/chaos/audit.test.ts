import { expect, it } from 'vitest';
import { audit } from './audit.js';

/** Writes down a run of one visitor, each call a moment after the one before. */
class Story {
  reports = [];
  ledger = [];
  losses = [];
  #time = 0;

  start(thread) {
    this.reports.push({ thread, views: [], submissions: [] });
    return this.see();
  }

  see(...trail) {
    this.reports.at(-1).views.push({ trail, askedAt: ++this.#time, at: ++this.#time });
    return this;
  }

  findGone() {
    this.reports.at(-1).goneAt = ++this.#time;
    return this;
  }

  send(answer, refusal = undefined) {
    const { views, submissions } = this.reports.at(-1);
    const times = { sentAt: ++this.#time, repliedAt: ++this.#time };
    const view = views.at(-1);
    submissions.push({ page: view.trail.length + 1, answer, view, acknowledged: !refusal, refusal, ...times });
    return this;
  }

  step(answer, run, { trail = this.#trail(), key = `key of ${answer}` } = {}) {
    this.ledger.push({ answer, run, trail, key, at: ++this.#time });
    return this;
  }

  commit(run) {
    this.ledger.push({ recorded: [run], askedAt: ++this.#time, at: ++this.#time });
    return this;
  }

  /** An answer, its step and the next page. */
  answer(answer, run, options = undefined) {
    return this.send(answer)
      .step(answer, run, options)
      .see(...this.#trail(), `${answer}=${run}`);
  }

  failover(before, after = undefined) {
    this.losses.push({ threads: [{ before, after }], at: ++this.#time });
    return this;
  }

  /** Answers the pages that are left, and audits. */
  finish(count = 3) {
    const { thread } = this.reports.at(-1);
    for (let page = this.#trail().length + 1; page <= 3; page++) this.answer(`${thread}.${page}`, `last${page}`);
    return this.audit(count);
  }

  audit(count) {
    const { reports, ledger, losses } = this;
    const verdict = audit({ visitors: [{ reports, surprises: [] }], ledger, losses, count });
    return { ...verdict, found: Object.keys(verdict.faults).filter((kind) => verdict.faults[kind] !== 0) };
  }

  #trail() {
    return this.reports.at(-1).views.at(-1).trail;
  }
}

const started = () => new Story().start('T');
const answered = () => started().answer('T.a', 'r1');
const putBack = () => answered().failover('T T.a r1', 'T').see();

it('passes a step that was cut short, and a visitor whom a failover put back or whose thread it took', () => {
  const cutShort = started().send('T.a').step('T.a', 'r1').step('T.a', 'r2').see('T.a=r2');
  expect(cutShort.finish()).toMatchObject({ found: [], cutShort: 1, excused: { touchedThreads: 0 } });
  const excused = { touchedThreads: 1, lostAnswers: 1, repeatedSteps: 1 };
  expect(putBack().answer('T.a', 'r2').finish()).toMatchObject({ found: [], excused });
  expect(putBack().answer('T.b', 'r2').finish().found).toEqual([]);
  const gone = answered().failover('T T.a r1').send('T.2', 410).findGone().start('U');
  expect(gone.finish()).toMatchObject({ found: [], excused: { goneThreads: 1, refusals: 1 } });
});

it.each([
  ['lostAnswers', 'an answer is lost with no failover', () => started().send('T.a').see()],
  ['lostAnswers', 'the failover took only a later answer', () => answered().failover('T.a r1 T.2', 'T.a r1').see()],
  ['lostAnswers', "the failover took another thread's answer", () => answered().failover('U U.a', 'U').see()],
  ['lostAnswers', 'an answer given again after the failover is lost again', () => putBack().send('T.a').see()],
  ['wrongReplies', 'a thread that Redis kept is gone', () => putBack().findGone().start('U')],
  ['wrongReplies', 'an answer to the current page is refused', () => started().send('T.a', 409).see()],
  ['wrongReplies', 'a page shows an answer that was never sent', () => started().see('T.x=r1')],
  ['unconfirmedSteps', 'a step acts on a lost answer', () => putBack().send('T.b').step('T.a', 'r2').see('T.b=r3')],
  [
    'unconfirmedSteps',
    'a step acts on a lost history',
    () =>
      putBack()
        .answer('T.b', 'r2')
        .answer('T.2', 'r3', { trail: ['T.a=r1'] }),
  ],
  ['repeatedSteps', 'a step that was shown runs again', () => answered().step('T.a', 'r2', { trail: [] })],
  [
    'repeatedSteps',
    'a committed step runs again, though the failover kept it',
    () =>
      started().send('T.a').step('T.a', 'r1').commit('r1').failover('T r1 x', 'T r1').step('T.a', 'r2').see('T.a=r2'),
  ],
  ['changedKeys', 'a lost answer given again has a new key', () => putBack().answer('T.a', 'r2', { key: 'new' })],
  ['sharedKeys', 'another answer has the old key', () => putBack().answer('T.b', 'r2', { key: 'key of T.a' })],
])('finds %s when %s', (kind, _, story) => {
  expect(story().finish().found).toContain(kind);
});

it('finds a dialogue that did not end, and a counter that kept a lost answer', () => {
  expect(answered().audit(1).found).toEqual(['stuckThreads']);
  expect(putBack().finish(4).found).toEqual(['counterError']);
});
