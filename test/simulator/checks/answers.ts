import type { Exchange } from '../cluster/http.js';
import { fileFor } from '../visitors/submission.js';
import type { Check } from './check.js';

/** Only a form that the visitor sent answers a page. Opening its URL leads to the session URL. */
export const onlySubmissionsAnswer: Check = (world, report) => {
  world.on(
    'answerUsed',
    ({ thread, sent }) => sent.length === 0 && report(thread, 'the code got an answer that nobody sent'),
  );
  world.on('reply', (exchange: Exchange) => {
    const { request, reply } = exchange;
    const isLook = request.method === 'GET' && !request.answer && !request.start && !request.url.endsWith('/');
    if (isLook && reply.error) report(world.ledger.threadOf(exchange), "a GET of a form's URL ran the thread");
  });
  world.on(
    'answerSeen',
    ({ thread, answered }) => answered === 'none' && report(thread, 'a GET answered a form that posts'),
  );
};

/** An answer that got its redirect is in the store, in the journal or on the page that followed. */
export const redirectedAnswersAreStored: Check = (world, report) => {
  world.on('reply', (exchange: Exchange) => {
    const { answer } = exchange.request;
    // One with no value went back or was refused, and leaves nothing to look for.
    if (exchange.reply.status !== 303 || !answer?.value) return;
    if (exchange.reply.headers.location.includes('notice=outOfReach')) return;
    const thread = world.ledger.threadOf(exchange);
    const holdsIt = (text: string | undefined) => text?.includes(answer.page) && text.includes(answer.value);
    if (thread.commits.some(({ change }) => holdsIt(change.page) || change.append?.some(holdsIt))) return;
    // A journey keeps an answer in its book while something new is asked first.
    if (thread.commits.some(({ blobs }) => holdsIt(blobs.get('drafts')?.toString()))) return;
    // The last answer of a thread that ends in a redirect is on no page, and its journal is dropped in the same commit.
    if (exchange.reply.headers.location === '/elsewhere' || thread.commits.some(({ entries }) => entries.length === 0))
      return;
    report(thread, `the answer ${answer.value} got its redirect, and was never stored`);
  });
};

export const uploadsKeepTheirContent: Check = (world, report) => {
  world.on('uploadRead', ({ call, value, bytes }) => {
    world.count('a step reads an upload');
    if (bytes.toString() !== fileFor(value)) report(call.thread, `the file that came with ${value} has other content`);
  });
};
