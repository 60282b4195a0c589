import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { contentOf } from '../support/client.js';
import { now } from './clock.js';

const isOutage = (reply) => !reply || [502, 503, 504].includes(reply.status);
const isWaitPage = (reply) => reply.status === 200 && !/^(page \d|done)/.test(reply.text);

/** Gives nothing if the connection broke or the reply took too long. `fetch` would take a third of the run's CPU. */
function ask(url, form?: string) {
  const post = form && { method: 'POST', headers: { 'content-type': 'application/x-www-form-urlencoded' } };
  return new Promise((resolve) => {
    const sent = request(url, { timeout: 15_000, ...post }, (reply) => {
      let html = '';
      reply.on('data', (text) => (html += text)).on('error', () => resolve(undefined));
      reply.on('end', () =>
        resolve({ status: reply.statusCode, location: reply.headers.location, ...contentOf(html, url) }),
      );
    });
    sent.on('timeout', () => sent.destroy()).on('error', () => resolve(undefined));
    sent.end(form);
  });
}

class GaveUp extends Error {}

/**
 * An impatient visitor, who answers whichever page comes, and starts afresh if the thread is gone. It judges nothing,
 * but keeps a report on each of its threads of what it was shown and what it sent, for the audit.
 */
export class Visitor {
  reports = [];
  /** Replies that no fault can excuse. */
  surprises = [];
  duplicates = 0;
  gaveUp = false;
  #sessionUrl;
  #setting;

  constructor(setting: { url; shop; random; patienceMs; onAcknowledged }) {
    this.#setting = setting;
  }

  /** Goes on to the last page. Called again, it looks whether that is still there, and goes on if it is not. */
  async finish() {
    try {
      while (!this.gaveUp) {
        if (!this.#sessionUrl) await this.#start();
        const page = await this.#look();
        if (!page) this.#sessionUrl = undefined;
        else if (page.action) await this.#answer(page.action);
        else return;
      }
    } catch (error) {
      if (!(error instanceof GaveUp)) throw error;
      this.gaveUp = true;
    }
  }

  async #start() {
    const { url, shop } = this.#setting;
    const reply = await this.#insist([303], async () => [await ask(`${url}/Shop${shop}/Order`)]);
    this.#sessionUrl = url + reply.location;
    const [thread] = /[0-9a-f]{32}/.exec(this.#sessionUrl);
    this.reports.push({ thread, views: [], submissions: [], goneAt: undefined });
  }

  async #look() {
    const report = this.reports.at(-1);
    let askedAt;
    const page = await this.#insist([200, 410], async () => ((askedAt = now()), [await ask(this.#sessionUrl)]));
    if (page.status === 410) report.goneAt = now();
    else report.views.push({ trail: page.text.split(' ').filter((word) => word.includes('=')), askedAt, at: now() });
    // Only a failover brings a page twice, so this is a loop.
    if (report.views.length > 30 || this.reports.length > 10) throw new GaveUp();
    return page.status === 200 ? page : undefined;
  }

  async #answer(action) {
    const { random, onAcknowledged } = this.#setting;
    const { thread, views, submissions } = this.reports.at(-1);
    const view = views.at(-1);
    const page = view.trail.length + 1;
    const earlier = submissions.findLast((submission) => submission.page === page);
    const answer = earlier && random() < 0.5 ? earlier.answer : `${thread}.p${page}.n${submissions.length}.`;
    const submission = { page, answer, view, sentAt: now(), acknowledged: false, refusal: undefined };
    submissions.push(submission);

    const copies = random() < 0.3 ? 2 + Math.floor(random() * 3) : 1;
    this.duplicates += copies - 1;
    const send = () => ask(action, String(new URLSearchParams({ answer })));
    const { status } = await this.#insist([303, 409, 410], async () => {
      const replies = await Promise.all(Array.from({ length: copies }, send));
      submission.refusal ??= replies.find((reply) => [409, 410].includes(reply?.status))?.status;
      return replies;
    });
    Object.assign(submission, { acknowledged: status === 303, repliedAt: now() });
    if (submission.acknowledged) onAcknowledged(submission);
  }

  /** Asks until a reply says more than "wait". Of several at once, gives the one that comes first in `statuses`. */
  async #insist(statuses, request) {
    for (const deadline = now() + this.#setting.patienceMs; ; await sleep(100)) {
      const replies = (await request()).filter((reply) => !isOutage(reply));
      const unexpected = replies.find(({ status }) => !statuses.includes(status));
      if (unexpected) this.surprises.push(`${unexpected.status} ${unexpected.text.slice(0, 60)}`);
      const [best] = statuses.flatMap((status) => replies.filter((reply) => reply.status === status));
      if (!unexpected && best && !isWaitPage(best)) return best;
      if (unexpected || now() > deadline) throw new GaveUp();
    }
  }
}
