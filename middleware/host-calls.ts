import { threadKeyOf } from '../lib/thread/references.js';
import type { Engine } from '../lib/thread/running/engine.js';
import { sendSignal } from '../lib/thread/running/outside/signals.js';
import { isOwnerName, ownerDigestOf } from '../lib/thread/running/owner-lists.js';

/** What the host can call on the middleware, with its arguments checked. */
export function hostCallsOf({ runtime, sweeper, hosts }: Engine) {
  function digestOf(owner: unknown): string {
    if (isOwnerName(owner) && owner !== '') return ownerDigestOf(owner);
    throw new TypeError('An owner is the string or number that static owner gives for them.');
  }

  async function keysOf(which: unknown): Promise<string[]> {
    const { owner, key, url } = Object(which) as Record<string, unknown>;
    if (owner !== undefined) return hosts.keysOf(digestOf(owner));
    if (typeof key === 'string') return /^[\w-]{22}$/.test(key) ? [key] : [];
    if (typeof url !== 'string')
      throw new TypeError('cancel() takes { owner }, { key }, or { url } with a session URL.');
    const id = url
      .replace(/[?#].*/s, '')
      .split('/')
      .findLast((segment) => /^[\da-f]{32}$/.test(segment));
    return id === undefined ? [] : [threadKeyOf(id)];
  }

  return {
    signal: (id: string, data?: unknown) => sendSignal(runtime, sweeper, id, data),
    threadsOf: async (owner: unknown) => hosts.threadsOf(digestOf(owner)),
    async cancel(which: unknown): Promise<number> {
      const ended = await Promise.all((await keysOf(which)).map((key) => hosts.cancel(key)));
      return ended.filter(Boolean).length;
    },
  };
}
