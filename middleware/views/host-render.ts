import { ShowException } from '../../lib/exceptions.js';
import { Log } from '../../lib/log.js';
import type { Audience } from './audience.js';
import { engineOptionsFor } from './engine-options.js';
import type { FormState } from './form-state.js';

type Render = (name: string, data: object, done: (error: Error | null | undefined, html?: string) => void) => void;

const warnedOf = new WeakMap<object, Set<string>>();

/** The markup that the host gives for a view. */
export async function renderByHost(audience: Audience, name: string, model: object, form: FormState): Promise<string> {
  const { request, response, site } = audience;
  const html: unknown = await (site.options.render
    ? site.options.render(name, { ...model, form }, request, response)
    : renderByExpress(audience, name, { ...withoutEngineOptions(audience, name, model), form }));
  if (typeof html === 'string') return html;
  throw new ShowException(
    `The render option must give a string, and gave ${html === null ? 'null' : typeof html} for view "${name}".`,
  );
}

function renderByExpress({ response }: Audience, name: string, data: object): Promise<string | undefined> {
  const { render } = response as { render?: Render };
  if (typeof render !== 'function') {
    throw new ShowException(
      `View "${name}" needs Express's res.render, which this host lacks. Give jwig() the option render(name, data, req, res).`,
    );
  }
  return new Promise((resolve, reject) =>
    render.call(response, name, data, (error, html) => (error ? reject(error) : resolve(html))),
  );
}

/** A model may be made of what a visitor sent, and some options of an engine run code. */
function withoutEngineOptions({ request, route }: Audience, view: string, model: object): object {
  const reserved = engineOptionsFor(request, view);
  const found = Object.keys(model).filter((name) => reserved.has(name));
  if (found.length === 0) return model;

  const { service } = route;
  const warned = warnedOf.get(service) ?? new Set();
  warnedOf.set(service, warned);
  for (const name of found.filter((each) => !warned.has(`${view} ${each}`))) {
    warned.add(`${view} ${name}`);
    const advice = 'Rename it, or if it is meant as an option, set it in res.locals.';
    service.log.write(
      Log.WARNING,
      `"${name}" is left out of the model of view "${view}", since a view engine would take it for an option. ${advice}`,
    );
  }
  return Object.fromEntries(Object.entries(model).filter(([name]) => !reserved.has(name)));
}
