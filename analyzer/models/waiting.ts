import type * as t from '@babel/types';
import type { Value } from '../domain/atoms.js';
import { text, TOKEN } from '../domain/strings.js';
import { BOOLEAN, NULL, UNDEFINED, union } from '../domain/values.js';
import { annotated } from '../machine/annotations.js';
import { identified, resultOf } from '../machine/identities.js';
import { natives, type Call } from '../machine/natives.js';
import { copyOf } from './copies.js';
import { uncheckedFields } from './fields.js';
import { operation, optionOf, requireOwnCode } from './operations.js';
import { send } from './shows.js';

function waitFor(call: Call): Value {
  const { m, node, arg } = call;
  send(m, node, optionOf(call, arg(1), 'page'));
  // It is stored like a step's result, and so is the thread's own.
  const signal = copyOf(m, m.data('signal'), node);
  return annotated(m, signal, (node as t.CallExpression).typeParameters?.params[0]);
}

/** It gives a thread the same answer each time for one name. */
function patched(call: Call): Value {
  const { m, arg } = call;
  requireOwnCode(call);
  const identity = m.summary.thread?.identity;
  return identity ? resultOf('patched', [identified(BOOLEAN, identity), arg(0)], BOOLEAN) : BOOLEAN;
}

/** The members with which a session waits for the world outside. */
export const waitingMethods = natives({
  signalId: () => text(TOKEN),
  returnUrl: () => text(`https://${TOKEN}/`),
  patched,
  waitFor: operation(waitFor),
  leave: operation(() => union(uncheckedFields, NULL)),
  sleep: operation(() => UNDEFINED),
});
