import type { ThreadType } from '../lib/service/bound.js';
import type { Reference } from '../lib/thread/references.js';
import { Mailbox } from '../lib/thread/running/mailbox.js';
import type { Head } from '../lib/thread/state/head.js';
import { sendLeaving } from './departure.js';
import type { Exchange } from './exchange.js';
import { hasNewHostSession, withholdHostSession } from './host-session.js';
import { Refusal } from './refusal.js';
import { sendRedirect } from './replies.js';
import { isFromBrowser } from './request-facts.js';
import { sendOutcome } from './serve-session.js';

/** Names the fields of a POST, which are kept until a GET brings the visitor's cookies. */
const ticketName = 'jwig-return';
/** Marks the request that a page of ours has made. It has every cookie that there is, so none is made after it. */
const lastTryName = 'jwig-again';

/** A visitor comes back from another site. Nothing reaches the thread, and no session URL is told, until they are admitted. */
export async function serveReturn(exchange: Exchange, type: ThreadType, reference: Reference): Promise<void> {
  const { site, method, request, response } = exchange;
  const { engine } = site;
  const isFromOutside = mayLackCookies(exchange);
  const lacksHostSession = isFromOutside && hasNewHostSession(request);
  // Before anything can fail, since the page that says so would log the visitor out as well.
  if (lacksHostSession) withholdHostSession(request);

  const found = await engine.visitors.findReturn(type, reference);
  if (!found) throw new Refusal(410, 'expired');
  const mailbox = new Mailbox(engine.runtime, reference.key);
  // A thread with no owner needs the cookies too: its code may read them, and the host's pages do.
  const needsCookies = isFromOutside && isFromBrowser(exchange.headers) && (method === 'POST' || lacksHostSession);
  if (needsCookies) return askAgain(exchange, found.head, reference, mailbox);
  try {
    await exchange.admit(found.head);
  } catch (error) {
    if (!(isFromOutside && error instanceof Refusal && error.status === 403)) throw error;
    return askAgain(exchange, found.head, reference, mailbox);
  }

  if (method === 'HEAD') return sendRedirect(response, exchange.sessionUrl(found.id));
  const sent = (await fieldsOf(exchange)).filter(([name]) => name !== lastTryName);
  const ticket = sent.find(([name]) => name === ticketName)?.[1];
  const fields = ticket === undefined ? sent : await mailbox.keptReturn(ticket);
  const outcome = fields && (await engine.visitors.comeBack(type, reference, fields, exchange));
  return sendOutcome(exchange, found.id, outcome ?? { kind: 'page', origin: found.head.origin });
}

/** Whether a browser may have left its SameSite cookies out. Over plain HTTP it does not say where it comes from. */
function mayLackCookies({ method, headers, url }: Exchange): boolean {
  const from = headers['sec-fetch-site'];
  if (method === 'POST') return from === undefined || from === 'cross-site';
  return (from === undefined ? isFromBrowser(headers) : from === 'cross-site') && !queryOf(url).has(lastTryName);
}

/** A redirect to a GET brings the SameSite=Lax cookies, and a page of ours that goes on by itself the Strict ones. */
async function askAgain(exchange: Exchange, head: Head, { tag }: Reference, mailbox: Mailbox): Promise<void> {
  const here = exchange.base + exchange.url;
  if (exchange.method !== 'POST')
    return sendLeaving(exchange, `${here}${here.includes('?') ? '&' : '?'}${lastTryName}=1`, undefined, true);
  const isAwaited = head.state.status === 'waiting' && head.state.away?.tag === tag;
  const query = isAwaited ? `?${ticketName}=${await mailbox.keepReturn(await fieldsOf(exchange))}` : '';
  return sendRedirect(exchange.response, here.replace(/\?.*/, '') + query);
}

/** A provider that posts may have added to the query too. */
async function fieldsOf(exchange: Exchange): Promise<[string, string][]> {
  const query = exchange.method === 'POST' ? queryOf(exchange.url) : [];
  return [...query, ...(await exchange.submission())].filter(
    (field): field is [string, string] => typeof field[1] === 'string',
  );
}

function queryOf(url: string): URLSearchParams {
  return new URLSearchParams(/\?.*/.exec(url)?.[0]);
}
