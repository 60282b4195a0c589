import type { Value } from '../domain/atoms.js';
import { itemAt } from '../domain/lists.js';
import { isNullish, MISS, UNDEFINED, unionOf } from '../domain/values.js';
import { defer, type Call, type Model } from '../machine/natives.js';
import { getNamed } from '../machine/properties.js';
import { spelling } from '../source/syntax-tree.js';

/** Reports a call that only the replayed part of a session may make. */
export function requireOwnCode({ m, node }: Call): void {
  const { mode, isApart } = m.replay;
  if (isApart)
    m.replay.report(
      node,
      `\`${spelling(node)}\` cannot be used inside a ${mode}. Move it out, into the session's own code.`,
    );
}

/** A session operation, which does its work when `yield*` runs it. */
export function operation(model: Model): Model {
  return (call) => {
    const { m, node, self, args } = call;
    requireOwnCode(call);
    const flow = defer(m, node, model, self, args, (made) => {
      m.replay.operationsRun++;
      return model({ ...call, args: made.args, arg: (index) => itemAt(made.args, index, UNDEFINED) });
    });
    m.replay.expectDelegation(flow, 'operation');
    return [flow];
  };
}

/** I/O on a service, or on a thread outside a session's own code. */
export function promised(model: Model): Model {
  return (call) => {
    const { m, node } = call;
    if (m.replay.replayed)
      m.replay.report(
        node,
        `\`${spelling(node)}\` would run again on every replay. Use \`yield*\` with the session's own method of that name, or await it in a step.`,
      );
    return m.promise(
      node,
      m.replay.apart('host', undefined, () => model(call)),
    );
  };
}

/** One of the options of a call, which is undefined if there may be no options at all. */
export function optionOf({ m, node }: Call, options: Value, name: string): Value {
  return unionOf(options, (atom) =>
    atom === MISS ? [atom] : isNullish(atom) ? UNDEFINED : getNamed(m, [atom], name, node),
  );
}
