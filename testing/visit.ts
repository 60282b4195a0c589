import type { RequestListener } from 'node:http';
import { Service } from '../lib/service/service.js';
import type { Services } from '../lib/service/catalogue.js';
import type { JwigOptions } from '../middleware/options.js';
import { Site } from './site.js';
import { Tab } from './tab.js';
import { Visitor, type VisitorOptions } from './visitor.js';

export interface VisitOptions<Context = unknown> extends JwigOptions<Context>, VisitorOptions {}

/** Opens `path` of an app that has mounted jwig itself, or of any other request listener. */
export function visit(app: RequestListener, path: string, options?: VisitorOptions): Promise<Tab>;
/** Runs the services and opens `path`. An error that a thread does not catch is thrown to the test. */
export function visit<Context = unknown>(
  services: Services<Context>,
  path: string,
  options?: VisitOptions<Context>,
): Promise<Tab>;
export async function visit(
  target: RequestListener | Services<unknown>,
  path: string,
  { headers, auth, ...options }: VisitOptions = {},
): Promise<Tab> {
  if (typeof path !== 'string') throw new TypeError("visit() needs a path to open, such as '/Hello/Greet'.");
  if (target instanceof Service || (typeof target === 'function' && target.prototype instanceof Service)) {
    throw new TypeError('visit() takes its services in an array, as jwig() does: visit([Hello], path).');
  }
  const [stray] = Object.keys(options);
  if (typeof target === 'function' && stray) {
    throw new TypeError(`With an app, visit() takes only "headers" and "auth". Give "${stray}" to the app's jwig().`);
  }

  const site = new Site(target, options, new URL(path, 'http://localhost'));
  try {
    return await new Tab(new Visitor(site, { headers, auth })).goto(path);
  } catch (error) {
    await site.close();
    throw error;
  }
}
