import type { Runtime, Session } from 'node:inspector';

/**
 * connect-redis 7 and 8 keep their client only in a closure, behind five commands of which none is atomic. V8's
 * inspector is the one way to reach it without patching ioredis. The session is in-process and opens no port.
 */
export function variablesSeenBy(closure: unknown): unknown[] {
  const exchange = { closure, variables: [] as unknown[] };
  const slot = Symbol.for('jwig.closure');
  let session: Session | undefined;
  try {
    session = new (process.getBuiltinModule('node:inspector').Session)();
    session.connect();
    Reflect.set(globalThis, slot, exchange);
    const expression = "globalThis[Symbol.for('jwig.closure')].closure";
    const { result } = ask<Runtime.EvaluateReturnType>(session, 'evaluate', { expression });
    const scopes = propertiesOf(session, result).internalProperties?.find(({ name }) => name === '[[Scopes]]');
    const innermost = propertiesOf(session, scopes?.value).result[0];
    for (const { value } of propertiesOf(session, innermost?.value).result) {
      if (!value?.objectId) continue;
      const functionDeclaration = "function () { globalThis[Symbol.for('jwig.closure')].variables.push(this); }";
      ask(session, 'callFunctionOn', { objectId: value.objectId, functionDeclaration });
    }
    if (exchange.variables.length === 0) throw new Error('The closure holds no object.');
    return exchange.variables;
  } finally {
    Reflect.deleteProperty(globalThis, slot);
    session?.disconnect();
  }
}

function propertiesOf(session: Session, object: Runtime.RemoteObject | undefined): Runtime.GetPropertiesReturnType {
  return ask(session, 'getProperties', { objectId: object?.objectId, ownProperties: true });
}

/** A session on the same thread answers before `post` returns. */
function ask<Answer>(session: Session, method: string, parameters: object): Answer {
  let outcome: { error: Error | null; answer?: object } | undefined;
  session.post(`Runtime.${method}`, parameters, (error, answer) => (outcome = { error, answer }));
  if (!outcome?.answer) throw outcome?.error ?? new Error('The inspector did not answer.');
  return outcome.answer as Answer;
}
