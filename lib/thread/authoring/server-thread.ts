import type { AccessRule } from '../../access/rule.js';
import type { UserFileOptions } from '../../access/user-file.js';
import { checkOutputEncoding } from '../../browser-encodings.js';
import { JwigException } from '../../exceptions.js';
import type { FileAttributes, FileContent } from '../../files/folder.js';
import type { Fields } from '../../forms/fields.js';
import { formatCookie, type CookieOptions } from '../../http-text.js';
import type { Log } from '../../log.js';
import type { Mail } from '../../mail/mail.js';
import { Helpers } from '../../service/helpers.js';
import type { FileAttributeOptions } from '../../service/place.js';
import type { AnyService, ContextOf } from '../../service/service.js';
import { loadXml } from '../../xml/load.js';
import { threadClassBrand } from '../../xml/thread-link.js';
import type { Xml } from '../../xml/xml.js';
import { takeHost, type ThreadHost } from './host.js';
import type { Task } from './operation.js';

export interface Scope {
  /** The thread's own rather than its service's. True by default in a session; a page or seslet has nothing local. */
  local?: boolean;
}

/** @internal */
export let hostOf: (thread: object) => ThreadHost;

/** What sessions, pages and seslets have in common. */
export abstract class ServerThread<S extends AnyService> extends Helpers {
  readonly #host = takeHost();

  /** Whether this thread's pages are checked against their doctype. */
  validateXhtml: boolean = this.#host.type.service.runtime.validateXhtml;

  static {
    hostOf = (thread) => (thread as ServerThread<AnyService>).#host;
    Object.defineProperty(this, threadClassBrand, { value: true });
  }

  get service(): S {
    return this.#host.type.service.instance as S;
  }

  /** The fields of the request that started the thread. */
  get args(): Fields {
    return this.#host.args;
  }

  /** What the `context` option gave for the latest request. */
  get context(): ContextOf<S> {
    return this.#host.context as ContextOf<S>;
  }

  /** `REMOTE_ADDR`, `REMOTE_PORT`, `HTTP_USER_AGENT`, `HTTP_REFERER`, `HTTPS` and `REMOTE_USER` of the latest request. */
  get env(): Readonly<Record<string, string | undefined>> {
    return this.#host.facts('env');
  }

  /** The cookies of the latest request. */
  get cookies(): Readonly<Record<string, string | undefined>> {
    return this.#host.facts('cookies');
  }

  /** The `Set-Cookie` values that will go with the next page. */
  get outCookies(): readonly string[] {
    return [...this.#host.reply.cookies];
  }

  addCookie(cookie: CookieOptions): void {
    this.#host.assertReplayable('addCookie');
    this.#host.reply.cookies.push(formatCookie(cookie));
  }

  setOutputEncoding(encoding: string): void {
    this.#host.assertReplayable('setOutputEncoding');
    checkOutputEncoding(encoding);
    this.#host.reply.encoding = encoding;
  }

  /** Protocol and host. */
  get serverUrl(): string {
    return this.#host.reply.origin ?? this.#host.origin;
  }

  /** The path under which the service's files are served, with a slash at its end. */
  get serviceUrl(): string {
    return this.#host.base + this.#host.type.service.path;
  }

  /** The whole URL that starts a thread of this class. */
  getUrl(threadClass: abstract new () => object): string {
    const { service } = this.#host.type;
    return this.serverUrl + this.#host.base + service.typeOf(threadClass).path;
  }

  /** From now on this thread's URLs use HTTPS, on the standard port unless another is given. */
  enableSsl(options?: { port?: number }): void {
    this.#useProtocol('enableSsl', 'https:', options?.port);
  }

  disableSsl(options?: { port?: number }): void {
    this.#useProtocol('disableSsl', 'http:', options?.port);
  }

  #useProtocol(method: string, protocol: string, port: number | undefined): void {
    this.#host.assertReplayable(method);
    if (port !== undefined && !(Number.isInteger(port) && port > 0 && port < 65_536)) {
      throw new JwigException(`The port of this.${method}() must be a whole number from 1 to 65535.`);
    }
    const url = new URL(this.#host.origin);
    if (url.protocol !== protocol) Object.assign(url, { port: '', protocol });
    if (port !== undefined) url.port = String(port);
    this.#host.reply.origin = url.origin;
  }

  get serviceLog(): Log {
    return this.#host.type.service.log;
  }

  /** Reads an external template. */
  get(pathOrUrl: string | URL): Task<Xml> {
    return this.#host.task('get', () => loadXml(pathOrUrl), { repeatable: true });
  }

  /** False if it could not be sent; the cause is logged. */
  sendMail(mail: Mail): Task<boolean> {
    return this.#host.task('sendMail', (key) => this.#host.type.service.runtime.mailer.send(mail, key));
  }

  checkpoint(): Task<void> {
    return this.#host.task('checkpoint', () => this.#host.type.service.data.whole.checkpoint());
  }

  rollback(): Task<void> {
    return this.#host.task('rollback', () => this.#host.type.service.data.whole.rollback());
  }

  /** New threads of the service get 503 on every node. False if it was locked already. */
  setExcludeLock(): Task<boolean> {
    return this.#host.task('setExcludeLock', () => this.#host.type.service.settings.setLock());
  }

  releaseExcludeLock(): Task<void> {
    return this.#host.task('releaseExcludeLock', async () => {
      await this.#host.type.service.settings.releaseLock();
    });
  }

  writeFile(path: string, content: FileContent, options: FileAttributes & Scope = {}): Task<void> {
    const { local, ...attributes } = options;
    const given = Object.keys(attributes).length > 0 ? attributes : undefined;
    return this.#host.task('writeFile', () => this.#host.place(local).folder.write(path, content, given));
  }

  readFile(path: string, options?: Scope): Task<Buffer> {
    return this.#host.task('readFile', () => this.#host.place(options?.local).folder.read(path), { repeatable: true });
  }

  removeFile(path: string, options?: Scope): Task<boolean> {
    return this.#host.task('removeFile', () => this.#host.place(options?.local).folder.remove(path));
  }

  /** With `sendCookies`, each download of the file sets the present `outCookies`. */
  setFileAttributes(options: FileAttributeOptions & Scope & { sendCookies?: boolean }): Task<void> {
    const { local, sendCookies, ...attributes } = options;
    if (sendCookies) attributes.cookies = [...this.outCookies];
    return this.#host.task('setFileAttributes', () => this.#host.place(local).setFileAttributes(attributes));
  }

  makeUserFile({ local, ...options }: UserFileOptions & Scope): Task<void> {
    return this.#host.task('makeUserFile', () => this.#host.place(local).makeUserFile(options));
  }

  setAccessControl({ local, ...rule }: AccessRule & Scope): Task<void> {
    return this.#host.task('setAccessControl', () => this.#host.place(local).setAccessControl(rule));
  }

  /** True if there was a rule to remove. */
  removeAccessControl(options?: Scope): Task<boolean> {
    return this.#host.task('removeAccessControl', () => this.#host.place(options?.local).removeAccessControl());
  }
}
