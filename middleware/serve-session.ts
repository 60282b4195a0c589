import type { ThreadType } from '../lib/service/bound.js';
import type { Action } from '../lib/thread/running/action.js';
import type { CurrentPage } from '../lib/thread/running/engine.js';
import type { Outcome } from '../lib/thread/running/visit.js';
import { progressOf, type Head } from '../lib/thread/state/head.js';
import { sendBuiltIn } from './built-in-reply.js';
import { ThreadFailure } from './errors.js';
import type { Exchange } from './exchange.js';
import { serveFile } from './files.js';
import { Refusal } from './refusal.js';
import { privateHeaders, sendRedirect } from './replies.js';
import { sendStored } from './send-document.js';

export async function startSession(exchange: Exchange, type: ThreadType, owner: string | undefined): Promise<void> {
  const { id, outcome } = await exchange.site.engine.start(type, owner, exchange);
  // The host's error page is the only thing that can lead the visitor to a retry.
  if (outcome.kind === 'failed') exchange.response.setHeader('Location', exchange.sessionUrl(id));
  sendOutcome(exchange, id, outcome);
}

export async function answerSession(exchange: Exchange, type: ThreadType, id: string, action: Action): Promise<void> {
  const outcome = await exchange.site.engine.answer(type, id, action, exchange);
  if (outcome.kind === 'page' && outcome.isRefused && exchange.wantsJson) return showSession(exchange, type, id, 422);
  sendOutcome(exchange, id, outcome);
}

/** The session URL: always the newest page, read from the store. */
export async function showSession(exchange: Exchange, type: ThreadType, id: string, status?: number): Promise<void> {
  const { response, method, site } = exchange;
  const { head, page, revision, wantsRequest } = await readAdmitted(exchange, type, id);
  const { state, shown } = head;

  const outcome = wantsRequest && method === 'GET' && (await site.engine.lendRequest(type, id, exchange));
  if (outcome) return sendOutcome(exchange, id, outcome);
  if (state.status === 'failed') return sendBuiltIn(exchange, 'retry', { key: state.retryKey });
  if (state.status === 'parked') throw new Refusal(500, 'held');
  if (state.status === 'terminated') {
    if (state.location !== undefined) return sendRedirect(response, state.location, shown?.cookies);
    if (state.ending) return sendBuiltIn(exchange, 'terminated', { cookies: shown?.cookies });
  } else if (state.status !== 'showing') return sendTemporaryReply(exchange, head);
  const forms = await sendStored(exchange, page, exchange.showingOf(head), {
    status,
    headers: privateHeaders,
    cookies: shown?.cookies,
  });
  if (forms && state.status === 'showing' && !shown!.forms) site.learntForms.keep(revision, forms);
}

export async function serveThreadFile(exchange: Exchange, type: ThreadType, id: string, path: string): Promise<void> {
  await readAdmitted(exchange, type, id);
  const folder = exchange.threadFolder();
  const served = await serveFile(exchange.request, exchange.response, { folder, path, private: true });
  if (!served) throw new Refusal(404, 'notFound');
}

async function readAdmitted(exchange: Exchange, type: ThreadType, id: string): Promise<CurrentPage> {
  const stored = await exchange.site.engine.read(type, id);
  if (!stored) throw new Refusal(410, 'expired');
  await exchange.admit(stored.head);
  return stored;
}

async function sendTemporaryReply(exchange: Exchange, head: Head): Promise<void> {
  const { temporaryReply: reply, refreshSeconds = 1 } = progressOf(head) ?? {};
  if (!reply || exchange.wantsJson) return sendBuiltIn(exchange, 'wait', { refreshSeconds });
  await sendStored(exchange, reply.html, { encoding: reply.encoding }, { headers: privateHeaders, refreshSeconds });
}

function sendOutcome(exchange: Exchange, id: string, outcome: Outcome): void {
  switch (outcome.kind) {
    case 'page':
      return sendRedirect(exchange.response, (outcome.origin ?? '') + exchange.sessionUrl(id));
    case 'redirect':
      return sendRedirect(exchange.response, outcome.location, outcome.cookies);
    case 'expired':
      throw new Refusal(410, 'expired');
    case 'held':
      throw new Refusal(409, 'held');
    case 'outOfDate':
      throw new Refusal(409, 'outOfDate');
    case 'failed':
      throw new ThreadFailure(outcome.error);
  }
}
