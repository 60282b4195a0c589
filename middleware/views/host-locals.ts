import { PlugException } from '../../lib/exceptions.js';
import { nearestName } from '../../lib/suggest.js';
import type { LiveReference } from '../../lib/xml/live.js';
import type { Audience } from './audience.js';

type Locals = Record<string, unknown>;

const tokenName = /csrf|xsrf|^_token$|^authenticity_token$/i;

/** What the host has put on a request for its templates, as one page reads it. */
export class HostLocals {
  /** A page may be written more than once, and a function is called once for each place. */
  #values: Map<LiveReference, unknown> | undefined;

  constructor(private readonly audience: Audience) {}

  get #own(): Locals {
    return (this.audience.response as { locals?: Locals }).locals ?? {};
  }

  readonly live = (reference: LiveReference): unknown => {
    this.#values ??= new Map();
    if (!this.#values.has(reference)) this.#values.set(reference, this.#evaluate(reference));
    return this.#values.get(reference);
  };

  /** A token is known by the name of its field, or of the local that it came from. */
  readonly isToken = (name: string, value: string): boolean => {
    if (tokenName.test(name)) return true;
    const given = [...(this.#values ?? [])].map(([reference, result]) => [reference.name, result] as const);
    const own = Object.keys(this.#own)
      .filter((local) => tokenName.test(local))
      .map((local) => [local, this.#own[local]] as const);
    return value !== '' && [...given, ...own].some(([local, result]) => result === value && tokenName.test(local));
  };

  #evaluate({ name, args }: LiveReference): unknown {
    const { request, route } = this.audience;
    const sources = [this.#own, (request.app as { locals?: Locals } | undefined)?.locals ?? {}];
    const locals = sources.find((source) => Object.hasOwn(source, name));
    if (!locals) {
      if (!route.service.runtime.developing) return undefined;
      throw new PlugException(
        `live(${JSON.stringify(name)}) finds no res.locals.${name}. Set it in middleware that is mounted before jwig, ` +
          `for every request. ${listed(Object.keys(this.#own), name)}`,
      );
    }
    const value = locals[name];
    return typeof value === 'function' ? (Reflect.apply(value, locals, args) as unknown) : value;
  }
}

function listed(names: string[], wanted: string): string {
  const near = nearestName(wanted, names);
  if (near) return `Did you mean "${near}"?`;
  return names.length > 0 ? `It has: ${names.join(', ')}` : 'It is empty';
}
