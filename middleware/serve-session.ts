import { createWording } from '../lib/forms/messages.js';
import { isRecipe } from '../lib/page/recipe.js';
import type { ThreadType } from '../lib/service/bound.js';
import { parsePagePath, type PagePath } from '../lib/thread/authoring/page-paths.js';
import { returnFolder, returnTokenFor, threadKeyOf } from '../lib/thread/references.js';
import type { Action } from '../lib/thread/running/action.js';
import type { CurrentPage } from '../lib/thread/running/engine.js';
import type { Facing, Outcome } from '../lib/thread/running/visit.js';
import { departureOf, progressOf, type Departure, type Head } from '../lib/thread/state/head.js';
import { sendBuiltIn } from './built-in-reply.js';
import { leavingQuery, needsPageToLeave, sendAway, sendLeaving } from './departure.js';
import { ThreadFailure } from './errors.js';
import type { Exchange } from './exchange.js';
import { serveFile } from './files.js';
import { Refusal } from './refusal.js';
import { declineSpeculation, privateHeaders, sendPage, sendRedirect } from './replies.js';
import { isSpeculative } from './request-facts.js';
import { sendStored } from './send-document.js';
import { messagesFor } from './views/scene.js';
import type { Showing } from './views/showing.js';

const outOfReachQuery = '?notice=outOfReach';

export async function startSession(exchange: Exchange, type: ThreadType, owner: string | undefined): Promise<void> {
  const { id, outcome } = await exchange.site.engine.start(type, owner, exchange);
  // The host's error page is the only thing that can lead the visitor to a retry.
  if (outcome.kind === 'failed') exchange.response.setHeader('Location', exchange.sessionUrl(id));
  return sendOutcome(exchange, id, outcome);
}

export async function answerSession(exchange: Exchange, type: ThreadType, id: string, action: Action): Promise<void> {
  const outcome = await exchange.site.engine.answer(type, id, action, exchange);
  if (outcome.kind === 'page' && (outcome.isTooLarge || (outcome.isRefused && exchange.wantsJson))) {
    const path = outcome.at === undefined ? undefined : parsePagePath(outcome.at);
    return showSession(exchange, type, id, path, outcome.isTooLarge ? 413 : 422);
  }
  return sendOutcome(exchange, id, outcome);
}

/** The session URL, which always leads to the newest page, or the URL of the journey's page that `path` names. */
export async function showSession(
  exchange: Exchange,
  type: ThreadType,
  id: string,
  path?: PagePath,
  status?: number,
): Promise<void> {
  const { response, method, site } = exchange;
  const { head, page, revision, wantsRequest } = await readAdmitted(exchange, type, id);
  const { state, shown, origin } = head;
  const reply = { status, headers: privateHeaders, encoding: shown?.encoding, cookies: shown?.cookies };

  if (state.status === 'showing' && state.at !== undefined && !path) {
    // The query may be the host's, as where it switches the language.
    return sendRedirect(
      response,
      (origin ?? '') + exchange.sessionUrl(id) + state.at + exchange.url.replace(/^[^?]*/, ''),
    );
  }
  if (path && state.status !== 'showing')
    return sendOutcome(exchange, id, { kind: state.status === 'terminated' ? 'outOfReach' : 'page', origin });
  if (path) {
    const sight = await site.engine.journeys.look(type, threadKeyOf(id), path.name, revision, exchange);
    // A rebuilding must not swallow the notice that an answer was not taken.
    if (sight.kind === 'page' && exchange.url.endsWith(outOfReachQuery))
      return sendOutcome(exchange, id, { kind: 'outOfReach', origin });
    if (sight.kind !== 'found') return sendOutcome(exchange, id, sight);
    if (sight.earlier) {
      const showing = await showingFor(exchange, { state, shown: sight.earlier.shown, origin }, path);
      return void (await sendStored(exchange, sight.earlier.html, showing, { ...reply, cookies: undefined }));
    }
  }

  // A step would run for a reply that may be thrown away, or the one departure be spent on it.
  if ((wantsRequest || departureOf(head)) && isSpeculative(exchange.headers)) return declineSpeculation(response);
  const outcome = wantsRequest && method === 'GET' && (await site.engine.lendRequest(type, id, exchange));
  if (outcome) return sendOutcome(exchange, id, outcome);
  const departure = departureOf(head);
  if (departure) return showDeparture(exchange, id, { head, revision }, departure);
  // Or Back to this URL would leave again, when the thread next does.
  if (exchange.url.endsWith(leavingQuery)) return sendRedirect(response, (origin ?? '') + exchange.sessionUrl(id));
  if (state.status === 'failed') return sendBuiltIn(exchange, 'retry', { key: state.retryKey });
  if (state.status === 'parked') throw new Refusal(500, 'held');
  if (state.status === 'terminated') {
    if (state.ending) return sendBuiltIn(exchange, 'terminated', { cookies: shown?.cookies });
  } else if (state.status !== 'showing') return sendTemporaryReply(exchange, head);
  if (!type.isJourney && !isRecipe(page)) return sendPage(exchange, page, reply);
  const showing = type.isJourney ? await showingFor(exchange, head, path) : exchange.showingOf(head);
  const forms = await sendStored(exchange, page, showing, reply);
  if (forms && state.status === 'showing' && !shown!.forms) site.learntForms.keep(revision, forms);
}

async function showDeparture(
  exchange: Exchange,
  id: string,
  { head, revision }: Pick<CurrentPage, 'head' | 'revision'>,
  { location, isUnsent }: Departure,
): Promise<void> {
  const { state } = head;
  const cookies = state.status === 'terminated' ? head.shown?.cookies : undefined;
  const isDue =
    isUnsent &&
    exchange.method === 'GET' &&
    (await exchange.site.engine.visitors.noteDeparture(threadKeyOf(id), revision, head));
  const livesOn = state.status === 'waiting';
  const needsPage = needsPageToLeave(exchange, { location, livesOn });
  if (isDue || !(livesOn || needsPage)) return sendAway(exchange, id, { location, cookies, livesOn });
  const returnUrl = livesOn ? `${exchange.startUrl}/${returnFolder}/${returnTokenFor(id, state.away!.tag)}` : undefined;
  return sendLeaving(exchange, location, returnUrl, needsPage && exchange.url.endsWith(leavingQuery), cookies);
}

export async function extendSession(exchange: Exchange, type: ThreadType, id: string): Promise<void> {
  const { engine } = exchange.site;
  const outcome = await engine.visitors.extend(type, threadKeyOf(id), exchange);
  if (outcome.kind !== 'page') return sendOutcome(exchange, id, outcome);
  // With no content, a form that posts here leaves its page, and what is typed on it, as it is.
  exchange.response.writeHead(204, { 'Cache-Control': 'no-store' }).end();
}

async function showingFor(exchange: Exchange, facing: Facing, path: PagePath | undefined): Promise<Showing> {
  const showing = exchange.showingOf(facing, path?.goal);
  if (!exchange.url.endsWith(outOfReachQuery)) return showing;
  const code = 'outOfReach';
  return { ...showing, notice: { code, message: createWording(await messagesFor(exchange))(code) } };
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
  const admitting = exchange.admit(stored.head);
  if (admitting) await admitting;
  return stored;
}

async function sendTemporaryReply(exchange: Exchange, head: Head): Promise<void> {
  const { temporaryReply: reply, refreshSeconds = 1 } = progressOf(head) ?? {};
  if (!reply || exchange.wantsJson) return sendBuiltIn(exchange, 'wait', { refreshSeconds });
  await sendStored(exchange, reply.html, { encoding: reply.encoding }, { headers: privateHeaders, refreshSeconds });
}

export function sendOutcome(exchange: Exchange, id: string, outcome: Outcome): void | Promise<void> {
  switch (outcome.kind) {
    case 'page':
      return sendRedirect(exchange.response, (outcome.origin ?? '') + exchange.sessionUrl(id) + (outcome.at ?? ''));
    case 'outOfReach':
      return sendRedirect(exchange.response, (outcome.origin ?? '') + exchange.sessionUrl(id) + outOfReachQuery);
    case 'redirect':
      return sendAway(exchange, id, outcome);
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
