import type { ThreadType } from '../lib/service/bound.js';
import { findAsset } from './assets.js';
import type { Exchange } from './exchange.js';
import { serveFile } from './files.js';
import { Refusal, unavailable } from './refusal.js';
import { declineSpeculation, privateHeaders, sendRedirect } from './replies.js';
import { isCrossSite, isSpeculative } from './request-facts.js';
import { withReferrerPolicy } from './sending/referrer-policy.js';
import { describePage, servePage } from './serve-page.js';
import { serveReturn } from './serve-return.js';
import { serveSeslet } from './serve-seslet.js';
import { answerSession, extendSession, serveThreadFile, showSession, startSession } from './serve-session.js';

/** Answers a request, or gives `false` if it turns out not to be ours. Its body is then unread. */
export async function serve(exchange: Exchange): Promise<void | boolean> {
  const { route, method, request, response } = exchange;
  if (route.kind === 'asset') return serveAsset(exchange, route.name);

  const { service } = route;
  const current = service.settings.current();
  const { access, locked } = current instanceof Promise ? await current : current;
  if (access) await exchange.checkAccess(access, service.place.folder);
  if (
    method === 'POST' &&
    route.type?.crossSite === false &&
    route.kind !== 'return' &&
    isCrossSite(exchange.headers, route.kind === 'answer' || route.kind === 'extend', exchange.site.serverUrl)
  ) {
    throw new Refusal(403, 'forbidden', 'This form was sent from another site.');
  }
  const movesThread = route.kind === 'answer' || route.kind === 'return' || route.kind === 'extend';
  if (movesThread && isSpeculative(exchange.headers)) return declineSpeculation(response);

  switch (route.kind) {
    case 'start':
      if (locked) throw unavailable(30);
      return await start(exchange, route.type);
    case 'answer':
      if (method === 'HEAD') break;
      return await answerSession(exchange, route.type, route.id, route.action);
    case 'journeyPage':
    case 'session':
      // With no interaction key, this cannot be an answer to the current page.
      if (method === 'POST') throw new Refusal(409, 'outOfDate');
      return await showSession(exchange, route.type, route.id, route.kind === 'journeyPage' ? route.page : undefined);
    case 'return':
      return serveReturn(exchange, route.type, route.reference);
    case 'extend':
      return extendSession(exchange, route.type, route.id);
    case 'threadFile':
      return serveThreadFile(exchange, route.type, route.id, route.path);
    case 'serviceFile': {
      const { place, staticFolder } = service;
      return serveFile(request, response, { folder: place.folder, staticFolder, path: route.path, private: false });
    }
  }
  return sendRedirect(response, exchange.sessionUrl(route.id));
}

async function start(exchange: Exchange, type: ThreadType): Promise<void> {
  const owner = type.owner && (await exchange.owner());
  if (type.owner && owner === undefined) throw new Refusal(403, 'forbidden', 'Please log in first.');
  const { method, response } = exchange;
  if (method === 'HEAD' && type.kind === 'page') return describePage(exchange, type);
  if (method === 'HEAD') return void response.writeHead(200, withReferrerPolicy(response, privateHeaders)).end();
  if (type.kind === 'session') return await startSession(exchange, type, owner);
  return type.kind === 'page' ? servePage(exchange, type) : serveSeslet(exchange, type);
}

async function serveAsset(exchange: Exchange, name: string): Promise<boolean> {
  const asset = await findAsset(name);
  if (!asset) return false;
  const { response } = exchange;
  response.writeHead(200, {
    'Content-Type': asset.contentType,
    'Content-Length': Buffer.byteLength(asset.body),
    'Cache-Control': 'public, max-age=31536000, immutable',
  });
  response.end(asset.body);
  return true;
}
