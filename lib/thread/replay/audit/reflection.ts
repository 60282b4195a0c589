import type { Runtime, Session } from 'node:inspector';
import { runInThisContext } from 'node:vm';

/** What JavaScript hides of an object, by V8's names: `[[Scopes]]`, `[[BoundArgs]]`, `#secret`. */
export type Internals = Record<string, unknown>;

type Listing = Partial<
  Record<'internalProperties' | 'privateProperties', { name: string; value?: Runtime.RemoteObject }[]>
>;

const objectGroup = 'jwig';
let reflect: ((value: object) => Internals) | undefined;

/** Gives nothing where Node was built without the inspector, or may not use it. */
export function internalsOf(value: object): Internals {
  try {
    return (reflect ??= connect())(value);
  } catch {
    reflect ??= () => ({});
    return {};
  }
}

/** A session within the process opens no port, and answers synchronously. */
function connect(): (value: object) => Internals {
  const session: Session = new (process.getBuiltinModule('node:inspector').Session)();
  session.connect();

  function post<Reply = { result: Runtime.RemoteObject }>(method: string, parameters: object): Reply {
    let outcome: { error: Error | null; reply: unknown } | undefined;
    session.post(method, parameters, (error, reply) => (outcome = { error, reply }));
    if (outcome!.error) throw outcome!.error;
    return outcome!.reply as Reply;
  }

  // The protocol knows objects by ids, so values pass both ways through one object whose id is known.
  const tray: { value?: unknown } = {};
  const mainGlobal = runInThisContext('globalThis') as Record<string, unknown>;
  mainGlobal.jwigTray = tray;
  const { objectId } = post('Runtime.evaluate', { expression: 'jwigTray' }).result;
  delete mainGlobal.jwigTray;
  const onTray = (functionDeclaration: string, given: Runtime.CallArgument[] = []) =>
    post('Runtime.callFunctionOn', { objectId, objectGroup, functionDeclaration, arguments: given }).result;

  return (value) => {
    try {
      tray.value = value;
      const { internalProperties = [], privateProperties = [] } = post<Listing>('Runtime.getProperties', {
        objectId: onTray('function () { return this.value; }').objectId,
        ownProperties: true,
        nonIndexedPropertiesOnly: true,
      });
      const members = [...internalProperties, ...privateProperties].filter((member) => member.value);
      onTray(
        'function (...values) { this.value = values; }',
        members.map((member) => asArgument(member.value!)),
      );
      return Object.fromEntries(members.map(({ name }, index) => [name, (tray.value as unknown[])[index]]));
    } finally {
      tray.value = undefined;
      post('Runtime.releaseObjectGroup', { objectGroup });
    }
  };
}

function asArgument(remote: Runtime.RemoteObject): Runtime.CallArgument {
  const { objectId, unserializableValue } = remote;
  return objectId ? { objectId } : { value: remote.value as unknown, unserializableValue };
}
