import { randomUUID } from 'node:crypto';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { defineField } from '../../codec/classes.js';
import { JwigException, ShowException } from '../../exceptions.js';
import type { Fields } from '../../forms/fields.js';
import type { Faults, Requirements } from '../../forms/rules.js';
import { fieldSignature } from '../../page/signature.js';
import { View, type Showable } from '../../page/view.js';
import type { AnyService, Service } from '../../service/service.js';
import { digest } from '../../tokens.js';
import { isScriptUrl } from '../../xml/url-safety.js';
import type { Xml } from '../../xml/xml.js';
import { runningThread } from '../ambient.js';
import { extendPath, returnFolder, returnTokenFor, signalIdFor } from '../references.js';
import type { HostRequest } from '../request.js';
import { checkDocument, checkedName, checkedSeconds, checkNamedFunction, checkRetry } from './checks.js';
import type { DialogueHost } from './host.js';
import {
  showSignature,
  stepSignature,
  type Flow,
  type Operation,
  type Retry,
  type StepContext,
  type StepInstruction,
} from './operation.js';
import { hostOf, ServerThread } from './server-thread.js';

export interface ShowOptions<Data = undefined> extends Omit<Requirements, 'schema' | 'check'> {
  /** What `back` and replay know the page by. Without it, replay goes by a view's name, or the names of a page's fields and buttons. */
  name?: string;
  /** Any Standard Schema. Its output is the answer's `data`. */
  schema?: StandardSchemaV1<unknown, Data>;
  /** Says what is wrong with an answer, by field. It runs once for an answer, and never on replay. */
  check?(this: void, fields: Fields<Data>): Faults | PromiseLike<Faults>;
}

export interface StepOptions {
  /** What the step depends on. Replay checks a digest of it. */
  input?: unknown;
  /** Running it again does no harm, so `back` may cross it. */
  repeatable?: boolean;
  /** `back` and a journey's changes may cross it. Reached again with the same `input`, it gives its outcome without running. */
  once?: boolean;
  /** Tries again with the same key if it throws, waiting longer each time. */
  retry?: Retry;
  /** It gets the host's request, runs only while one waits, and is done once the host's session is saved. */
  needsRequest?: boolean;
}

const noOptions = {};
const longestPlainSignature = 48;

/** A dialogue: one generator that shows pages and receives their fields. */
export abstract class Session<S extends AnyService = Service> extends ServerThread<S> {
  readonly #host = hostOf(this) as DialogueHost;
  readonly #runtime = this.#host.type.service.runtime;

  /** Seconds that a page waits for its answer before `show` throws a TimeoutException. */
  showTimeout: number = this.#runtime.showTimeout;
  /** Seconds before the visitor gets a "please wait" page, and between its refreshes. */
  replyTimeout: number = this.#runtime.replyTimeout;
  /** Seconds that the exit page and the thread's files are kept. */
  terminatedTimeout: number = this.#runtime.terminatedTimeout;

  /** Returning a document is `exit`. `carried` is what `restart` passed. */
  abstract main(carried?: unknown): Flow<Showable | void>;

  /** Sends the page, waits for an answer that meets its requirements, and gives back its fields. */
  show<Data = undefined>(document: Showable, options: ShowOptions<Data> = noOptions): Operation<Fields<Data>> {
    checkDocument(document, 'show');
    let name = options.name ?? (document instanceof View ? document.name : undefined);
    const { trail } = this.#host;
    if (trail) {
      if (typeof name !== 'string' || name === '')
        throw new ShowException("Each page of a Journey needs a name: this.show(page, { name: 'address' }).");
      this.#host.assertReplayable('show');
      trail.noteShow(name);
    } else if (name === undefined) {
      const fields = fieldSignature(document as Xml);
      name = `[${fields.length > longestPlainSignature ? `${fields.slice(0, 32)}…${digest(fields, 11)}` : fields}]`;
    }
    return this.#host.operation('show', { kind: 'show', op: showSignature(name), document, rules: options });
  }

  /** Ends the thread from any depth with this page. `finally` blocks run. */
  exit(document?: Showable): Operation<never> {
    if (document !== undefined) checkDocument(document, 'exit');
    return this.#host.operation('exit', { kind: 'exit', op: 'exit', document });
  }

  /** Ends the thread from any depth, and sends the visitor to `url`. `finally` blocks run. */
  redirect(url: string | URL): Operation<never> {
    if ((typeof url !== 'string' && !(url instanceof URL)) || url === '') {
      throw new JwigException('this.redirect() takes a URL or a path.');
    }
    return this.#host.operation('redirect', { kind: 'redirect', op: 'redirect', location: String(url) });
  }

  /** Does I/O or any other side effect, and records the outcome so that no replay does it again. */
  step<T>(
    name: string,
    work: (context: StepContext & { req: HostRequest }) => T,
    options: StepOptions & { needsRequest: true },
  ): Operation<Awaited<T>>;
  step<T>(name: string, work: (context: StepContext) => T, options?: StepOptions): Operation<Awaited<T>>;
  step(name: string, work: (context: never) => unknown, options: StepOptions = noOptions): Operation<unknown> {
    checkNamedFunction('step', name, work);
    const { input, repeatable, once, retry, needsRequest } = options;
    if (retry !== undefined) checkRetry(name, retry);
    if (once && repeatable) throw new JwigException(`Step "${name}" cannot be both once and repeatable.`);
    const op = stepSignature(name, input === undefined ? undefined : this.#runtime.codec.fingerprint(input));
    const instruction = { kind: 'step', op, work, repeatable, once, retry, needsRequest } as StepInstruction;
    return this.#host.operation('step', instruction);
  }

  /** Runs a synchronous, atomic block over the shared data. It may be tried again, so it must touch nothing else. */
  shared<T>(name: string, block: (state: S['initialState']) => T): Operation<T> {
    checkNamedFunction('shared', name, block);
    return this.#host.operation('shared', { kind: 'shared', op: `shared ${name}`, block });
  }

  /**
   * Returns to the page before the one just answered, or to the latest one with this name, filled in as it was
   * answered. With no page before it that can be reached, the one just answered comes again.
   */
  back(name?: string): Operation<never> {
    return this.#host.operation('back', { kind: 'back', op: 'back', name });
  }

  /** Whether the next page to be shown can go back: there is an earlier one, with no effect since. */
  get canGoBack(): boolean {
    return this.#host.canGoBack;
  }

  /** Runs `finally` blocks, then `main(carried)` on a new thread object, at the same URL and with an empty journal. */
  restart(carried?: unknown): Operation<never> {
    const encoded = this.#runtime.codec.encode(carried);
    return this.#host.operation('restart', { kind: 'restart', op: 'restart', carried: encoded });
  }

  /** A random UUID that is the same on replay. */
  uuid(): string {
    return runningThread()?.moment.uuid() ?? randomUUID();
  }

  /** The path of the session URL, with a slash at its end. The thread's files are served under it. */
  get sessionUrl(): string {
    return this.#host.sessionUrl;
  }

  /** The interaction key of the next page. */
  get intKey(): string {
    this.#host.keyWasAsked = true;
    return this.#host.interactionKey;
  }

  /** The whole URL that answers the next page, by GET or POST. */
  continueUrl(): string {
    return this.serverUrl + this.sessionUrl + this.#host.interactionKey;
  }

  /** A POST to it restarts the timeout of the current page, and changes nothing else. */
  get extendUrl(): string {
    return this.sessionUrl + extendPath;
  }

  // A subclass from before this name had a meaning may assign to it.
  set extendUrl(value: string) {
    defineField(this, 'extendUrl', value);
  }

  /** What `dialogues.signal` takes to reach `waitFor(name)` in this thread. It tells nothing of the session URL. */
  signalId(name: string): string {
    const tag = this.#host.signalTag(checkedName('signalId', name));
    return this.#host.reference((id) => signalIdFor(id, tag));
  }

  /** Gives the data of the signal, which may have come already. `timeout` is in seconds, and `showTimeout` by default. */
  waitFor<T = unknown>(
    name: string,
    { timeout, page }: { timeout?: number; page?: Showable } = noOptions,
  ): Operation<T> {
    if (page !== undefined) checkDocument(page, 'The page of waitFor');
    const signal = this.#host.signalTag(checkedName('waitFor', name));
    const seconds = checkedSeconds('The timeout of waitFor', timeout);
    return this.#host.operation('waitFor', { kind: 'wait', op: `waitFor ${name}`, seconds, signal, page });
  }

  /** The whole URL by which a visitor comes back from the next `leave`, by GET or POST. */
  returnUrl(): string {
    const { base, type, returnTag } = this.#host;
    return `${this.serverUrl}${base}${type.path}/${returnFolder}/${this.#host.reference((id) => returnTokenFor(id, returnTag))}`;
  }

  /**
   * Sends the visitor to another site, and waits. Gives the fields of their return, which anyone can forge, or `null` if
   * the signal that `until` names comes first.
   */
  leave(
    url: string | URL,
    { until, timeout }: { until?: string; timeout?: number } = noOptions,
  ): Operation<Fields | null> {
    const location = typeof url === 'string' || url instanceof URL ? String(url) : '';
    if (location === '' || isScriptUrl(location))
      throw new JwigException('this.leave() takes the URL of a page, or a path.');
    const signal = until === undefined ? undefined : this.#host.signalTag(checkedName('leave', until));
    const seconds = checkedSeconds('The timeout of leave', timeout);
    const away = { location, tag: this.#host.returnTag };
    return this.#host.operation('leave', { kind: 'wait', op: 'leave', seconds, signal, away });
  }

  /** A pause that outlasts restarts and deploys. */
  sleep(seconds: number): Operation<void> {
    return this.#host.operation('sleep', {
      kind: 'wait',
      op: 'sleep',
      seconds: checkedSeconds('The time to sleep', seconds ?? NaN),
    });
  }

  /** False while replaying what was recorded by code that lacked this call, and else true. */
  patched(id: string): boolean {
    return this.#host.patched(checkedName('patched', id));
  }

  /** Replaces the "please wait" page until the next real one. A step may call it to show progress. */
  setTemporaryReply(document: Showable): void {
    checkDocument(document, 'setTemporaryReply');
    this.#host.setTemporaryReply(document);
  }
}
