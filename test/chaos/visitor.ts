import { setTimeout as sleep } from 'node:timers/promises';
import { open } from '../support/client.js';

const pages = 3;
const pageNumberOf = (page) => (page.text.startsWith('done') ? pages + 1 : Number(/^page (\d)/.exec(page.text)?.[1]));
const isOutage = (reply) => !reply || [502, 503, 504].includes(reply.status);

/** Gives nothing if the connection broke or the reply took too long. */
const ask = (url, init) =>
  open(url, { redirect: 'manual', signal: AbortSignal.timeout(15_000), ...init }).catch(() => undefined);

/**
 * Goes through one dialogue as an impatient visitor would, and tells what it was told: which answers got their redirect,
 * and when each step's result was first shown.
 */
export async function visit(url, visitor, random, patienceMs) {
  const report = { visitor, acknowledged: [], seen: new Map(), surprises: [], duplicates: 0, trail: undefined };
  async function until(isDone) {
    const deadline = Date.now() + patienceMs;
    while (!(await isDone())) {
      if (Date.now() > deadline || report.surprises.length > 0) return false;
      await sleep(100);
    }
    return true;
  }
  function expect(reply, status) {
    if (!isOutage(reply) && reply.status !== status)
      report.surprises.push(`${reply.status} ${reply.text.slice(0, 60)}`);
    return reply?.status === status;
  }

  let reply;
  if (!(await until(async () => expect((reply = await ask(`${url}/Shop/Order?visitor=${visitor}`)), 303))))
    return report;
  const sessionUrl = url + reply.headers.get('location');

  for (let number = 1; ; number++) {
    let page;
    if (!(await until(async () => expect((page = await ask(sessionUrl)), 200) && pageNumberOf(page) > 0)))
      return report;
    const trail = page.text.split(' ').filter((word) => word.includes('='));
    for (const item of trail) if (!report.seen.has(item)) report.seen.set(item, process.hrtime.bigint());
    if (pageNumberOf(page) !== number) report.surprises.push(`page ${pageNumberOf(page)} came in place of ${number}`);
    if (pageNumberOf(page) !== number || number > pages) return { ...report, trail };

    const answer = `v${visitor}p${number}`;
    const copies = random() < 0.3 ? 2 + Math.floor(random() * 3) : 1;
    report.duplicates += copies - 1;
    const send = async () =>
      expect(await ask(page.action, { method: 'POST', body: new URLSearchParams({ answer }) }), 303);
    if (!(await until(async () => (await Promise.all(Array.from({ length: copies }, send))).includes(true))))
      return report;
    report.acknowledged.push(answer);
  }
}
