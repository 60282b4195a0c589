import type { AccessRule } from '../access/rule.js';
import type { UserFileOptions } from '../access/user-file.js';
import { checkOutputEncoding } from '../browser-encodings.js';
import { JwigException, ReplayException } from '../exceptions.js';
import type { FileAttributes, FileContent } from '../files/folder.js';
import type { Log } from '../log.js';
import type { Mail } from '../mail/mail.js';
import { runningThread } from '../thread/ambient.js';
import type { BoundService } from './bound.js';
import { Helpers } from './helpers.js';
import type { FileAttributeOptions } from './place.js';

declare const contextType: unique symbol;

const bindings = new WeakMap<object, BoundService>();
const encodings = new WeakMap<object, string>();

/**
 * A set of threads and the data that they share. `Context` is what the `context` option gives them.
 *
 * A subclass has `static threads`, and may have `static version`, `files`, `doctype`, `owner`, `crossSite`, `json` and
 * `stateMigrations`.
 */
export abstract class Service<Context = unknown> extends Helpers {
  /** For the type checker only. */
  declare readonly [contextType]?: (context: Context) => void;

  /** Declares and types the shared data. Only `shared` blocks see its current value. */
  initialState: object = {};

  /** Runs a synchronous, atomic block over the shared data. It may be tried again, so it must touch nothing else. */
  shared<T>(block: (state: this['initialState']) => T): Promise<T> {
    return forIo(this, 'shared').data.run(block);
  }

  checkpoint(): Promise<void> {
    return forIo(this, 'checkpoint').data.whole.checkpoint();
  }

  rollback(): Promise<void> {
    return forIo(this, 'rollback').data.whole.rollback();
  }

  /** New threads get 503 on every node. False if the service was locked already. */
  setExcludeLock(): Promise<boolean> {
    return forIo(this, 'setExcludeLock').settings.setLock();
  }

  async releaseExcludeLock(): Promise<void> {
    await forIo(this, 'releaseExcludeLock').settings.releaseLock();
  }

  /** False if it could not be sent; the cause is logged. */
  sendMail(mail: Mail): Promise<boolean> {
    return forIo(this, 'sendMail').runtime.mailer.send(mail);
  }

  writeFile(path: string, content: FileContent, attributes?: FileAttributes): Promise<void> {
    return forIo(this, 'writeFile').place.folder.write(path, content, attributes);
  }

  readFile(path: string): Promise<Buffer> {
    return forIo(this, 'readFile').place.folder.read(path);
  }

  removeFile(path: string): Promise<boolean> {
    return forIo(this, 'removeFile').place.folder.remove(path);
  }

  setFileAttributes(options: FileAttributeOptions): Promise<void> {
    return forIo(this, 'setFileAttributes').place.setFileAttributes(options);
  }

  makeUserFile(options: UserFileOptions): Promise<void> {
    return forIo(this, 'makeUserFile').place.makeUserFile(options);
  }

  setAccessControl(rule: AccessRule): Promise<void> {
    return forIo(this, 'setAccessControl').place.setAccessControl(rule);
  }

  removeAccessControl(): Promise<boolean> {
    return forIo(this, 'removeAccessControl').place.removeAccessControl();
  }

  /** The encoding that this service's threads start with. Call it in the constructor, so that every node agrees. */
  setOutputEncoding(encoding: string): void {
    checkOutputEncoding(encoding);
    encodings.set(this, encoding);
  }

  get serviceLog(): Log {
    return bindingOf(this, 'serviceLog').log;
  }
}

/** Any service, whatever its context. */
export type AnyService = Service<never>;

export type ContextOf<S> = S extends Service<infer Context> ? Context : unknown;

export function bind(service: AnyService, binding: BoundService): void {
  bindings.set(service, binding);
}

export function outputEncodingOf(service: object): string | undefined {
  return encodings.get(service);
}

function bindingOf(service: object, member: string): BoundService {
  const binding = bindings.get(service);
  if (binding) return binding;
  throw new JwigException(
    `${service.constructor.name}.${member} needs a store. Pass this instance to jwig([...]) before using it.`,
  );
}

function forIo(service: object, method: string): BoundService {
  if (!runningThread()) return bindingOf(service, method);
  throw new ReplayException(
    `service.${method}() was called in a session's own code, where every replay would run it again. ` +
      `Write yield* this.${method}(...), or await it inside a step.`,
  );
}
