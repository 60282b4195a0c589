import type { BoundService, ThreadType } from '../lib/service/bound.js';
import type { Catalogue } from '../lib/service/catalogue.js';
import { parsePagePath, type PagePath } from '../lib/thread/authoring/page-paths.js';
import { extendPath, parseReference, returnFolder, type Reference } from '../lib/thread/references.js';
import type { Action } from '../lib/thread/running/action.js';
import { assetFolder } from '../lib/thread/running/render.js';

/** What a URL below the mount point names. */
export type Route = { service: BoundService; type?: ThreadType; id?: string } & (
  | { kind: 'start'; type: ThreadType }
  | { kind: 'session' | 'sessionWithoutSlash' | 'extend'; type: ThreadType; id: string }
  | { kind: 'journeyPage'; type: ThreadType; id: string; page: PagePath }
  | { kind: 'return'; type: ThreadType; reference: Reference }
  | { kind: 'answer'; type: ThreadType; id: string; action: Action }
  | { kind: 'threadFile'; type: ThreadType; id: string; path: string }
  | { kind: 'serviceFile'; path: string }
  | { kind: 'asset'; name: string }
);

// Wider than what we hand out, so that a URL which was cut or mangled gets "expired" and a way to start again.
const sessionId = /^[\w-]{16,128}$/;
/** On the way back from a change, the tag of a journey's page follows. */
const keyLength = 16;
const actionPattern = /^([A-Za-z\d]+)(?:-([1-9]\d{0,5}))?$/;

/** Gives nothing, and quickly, for a URL that is not ours. */
export function routeOf(url: string, catalogue: Catalogue, request: { method?: string }): Route | undefined {
  const serviceEnd = url.indexOf('/', 1);
  const service = serviceEnd > 0 && catalogue.services.get(nameIn(url.slice(1, serviceEnd)));
  if (!service) return undefined;

  const query = url.indexOf('?');
  const path = url.slice(serviceEnd + 1, query < 0 ? undefined : query);
  const [first, below] = splitAtSlash(path);
  const [id, more] = splitAtSlash(below ?? '');
  const rest = more ?? '';
  const type = service.threads.get(nameIn(first));

  if (type && !id && more === undefined) return { kind: 'start', service, type };
  const reference = id === returnFolder && parseReference(rest);
  if (type?.kind === 'session' && reference) return { kind: 'return', service, type, reference };
  if (type?.kind === 'session' && rest === extendPath && sessionId.test(id) && request.method === 'POST')
    return { kind: 'extend', service, type, id };
  if (type?.kind === 'session' && sessionId.test(id)) return sessionRoute(type, id, more !== undefined, rest);
  if (first === assetFolder) return id && more === undefined ? { kind: 'asset', service, name: id } : undefined;
  return /[._]|%2e|%5f/i.test(path) ? { kind: 'serviceFile', service, path } : undefined;
}

function splitAtSlash(path: string): [segment: string, rest: string | undefined] {
  const slash = path.indexOf('/');
  return slash < 0 ? [path, undefined] : [path.slice(0, slash), path.slice(slash + 1)];
}

function sessionRoute(type: ThreadType, id: string, hasSlash: boolean, rest: string): Route {
  const { service } = type;
  if (rest === '' || rest === 'index.html')
    return { kind: hasSlash ? 'session' : 'sessionWithoutSlash', service, type, id };
  const page = type.isJourney ? parsePagePath(rest) : undefined;
  if (page) return { kind: 'journeyPage', service, type, id, page };
  const [, key, form = 0] = actionPattern.exec(rest) ?? [];
  if (key === undefined) return { kind: 'threadFile', service, type, id, path: rest };
  const goal = (type.isJourney && key.slice(keyLength)) || undefined;
  return {
    kind: 'answer',
    service,
    type,
    id,
    action: { key: goal ? key.slice(0, keyLength) : key, form: Number(form), goal },
  };
}

function nameIn(segment: string): string {
  if (!segment.includes('%')) return segment.toLowerCase();
  try {
    return decodeURIComponent(segment).toLowerCase();
  } catch {
    return '';
  }
}
