import type { ThreadType } from '../lib/service/bound.js';
import type { Reference } from '../lib/thread/references.js';
import { Mailbox } from '../lib/thread/running/mailbox.js';
import { sendLeaving } from './departure.js';
import type { Exchange } from './exchange.js';
import { withholdHostSession } from './host-session.js';
import { Refusal } from './refusal.js';
import { sendRedirect } from './replies.js';
import { sendOutcome } from './serve-session.js';

const ticketName = 'jwig-return';

/** A visitor comes back from another site. Nothing reaches the thread, and no session URL is told, until they are admitted. */
export async function serveReturn(exchange: Exchange, type: ThreadType, reference: Reference): Promise<void> {
  const {
    site: { engine },
    method,
    response,
    headers,
  } = exchange;
  const found = await engine.visitors.findReturn(type, reference);
  if (!found) throw new Refusal(410, 'expired');
  const mailbox = new Mailbox(engine.runtime, reference.key);
  const here = exchange.base + exchange.url;

  try {
    await exchange.admit(found.head);
  } catch (error) {
    const mayLackCookies =
      error instanceof Refusal &&
      error.status === 403 &&
      (method === 'POST' || headers['sec-fetch-site'] === 'cross-site');
    if (!mayLackCookies) throw error;
    withholdHostSession(exchange.request);
    // A redirect to a GET brings the SameSite=Lax cookies, and a page of ours that goes on by itself the Strict ones.
    if (method !== 'POST') return sendLeaving(exchange, here, undefined, true);
    const isAwaited = found.head.state.status === 'waiting';
    const query = isAwaited ? `?${ticketName}=${await mailbox.keepReturn(await fieldsOf(exchange))}` : '';
    return sendRedirect(response, here.replace(/\?.*/, '') + query);
  }

  if (method === 'HEAD') return sendRedirect(response, exchange.sessionUrl(found.id));
  const sent = await fieldsOf(exchange);
  const ticket = sent.find(([name]) => name === ticketName)?.[1];
  const fields = ticket === undefined ? sent : await mailbox.keptReturn(ticket);
  const outcome = fields && (await engine.visitors.comeBack(type, reference, fields, exchange));
  return sendOutcome(exchange, found.id, outcome ?? { kind: 'page', origin: found.head.origin });
}

/** A provider that posts may have added to the query too. */
async function fieldsOf(exchange: Exchange): Promise<[string, string][]> {
  const query = exchange.method === 'POST' ? new URLSearchParams(/\?.*/.exec(exchange.url)?.[0]) : [];
  return [...query, ...(await exchange.submission())].filter(
    (field): field is [string, string] => typeof field[1] === 'string',
  );
}
