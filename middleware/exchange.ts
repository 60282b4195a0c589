import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import type { AccessRule } from '../lib/access/rule.js';
import { JwigException } from '../lib/exceptions.js';
import { Folder } from '../lib/files/folder.js';
import type { FormDescription } from '../lib/forms/description.js';
import type { Submission } from '../lib/forms/submission.js';
import { extendPath, threadKeyOf } from '../lib/thread/references.js';
import type { RequestFacts } from '../lib/thread/request.js';
import type { Engine } from '../lib/thread/running/engine.js';
import { isOwnerName, ownerDigestOf } from '../lib/thread/running/owner-lists.js';
import { readOnlyThreadShelf } from '../lib/thread/running/thread-files.js';
import type { Facing, Visit } from '../lib/thread/running/visit.js';
import type { Head } from '../lib/thread/state/head.js';
import { checkAccess } from './access.js';
import { decodeBody, fingerprintOf, readBody, type RawBody } from './body/read-submission.js';
import { keepSessionNamedBy, saveHostSession } from './host-session.js';
import type { JwigOptions } from './options.js';
import { Refusal } from './refusal.js';
import { factsOf, isSecure, mountPathOf, originOf, prefersJson, type FrameworkRequest } from './request-facts.js';
import type { Route } from './route.js';
import type { LearntForms } from './views/learnt-forms.js';
import { learnForms } from './views/present.js';
import type { Showing } from './views/showing.js';

/** One middleware's engine and options. */
export interface Site {
  readonly engine: Engine;
  readonly options: JwigOptions;
  readonly learntForms: LearntForms;
  readonly basePath: string;
  readonly serverUrl: string | undefined;
}

/** One request of ours and its response. Nothing is worked out from the request until it is asked for. */
export class Exchange implements Visit {
  admittedAs: string | undefined;
  #headers: IncomingHttpHeaders | undefined;
  #base: string | undefined;
  #origin: string | undefined;
  #facts: RequestFacts | undefined;
  #user: string | undefined;
  #body: Promise<RawBody> | undefined;

  constructor(
    readonly site: Site,
    readonly route: Route,
    readonly request: FrameworkRequest,
    readonly response: ServerResponse,
    /** Express gives each request a shape of its own, which makes every property of it slow to read. */
    readonly url: string,
    readonly method: string,
  ) {}

  get headers(): IncomingHttpHeaders {
    return (this.#headers ??= this.request.headers);
  }

  get base(): string {
    return (this.#base ??= this.site.basePath + mountPathOf(this.request, this.url));
  }

  get origin(): string {
    return (this.#origin ??= this.site.serverUrl ?? originOf(this.request, this.headers));
  }

  get startUrl(): string | undefined {
    return this.route.type && this.base + this.route.type.path;
  }

  sessionUrl(id: string): string {
    return `${this.startUrl}/${id}/`;
  }

  /** Whether the client of a `static json` thread has asked for JSON, or has sent it and asked for nothing else. */
  get wantsJson(): boolean {
    return this.route.type?.json === true && prefersJson(this.headers);
  }

  showingOf({ state, shown, origin }: Facing, goal = ''): Showing {
    if (state.status !== 'showing') return { encoding: shown?.encoding, origin };
    const { encoding, formKey, back } = shown!;
    const url = (origin ?? '') + this.sessionUrl(this.route.id!);
    return {
      encoding,
      origin,
      action: url + formKey! + goal,
      backUrl: back && url + back,
      extendUrl: url + extendPath,
      expiresAt: new Date(state.deadline),
    };
  }

  async formsOf(
    facing: Facing,
    revision: string | undefined,
    readPage: () => Promise<string>,
  ): Promise<FormDescription[]> {
    const { runtime } = this.site.engine;
    const learnt = revision && this.site.learntForms.take(revision);
    // On several nodes the page is made again for its answer, so whatever that needs must show in development.
    if (learnt && !runtime.developing) return learnt;
    return learnForms(this, await readPage(), this.showingOf(facing));
  }

  facts(): RequestFacts {
    return (this.#facts ??= factsOf(this.request, this.#user));
  }

  context(): unknown {
    return this.site.options.context?.(this.request);
  }

  async owner(): Promise<string | undefined> {
    return (await this.#ownerNames())[0];
  }

  /** The visitor's name, and then those that they had before. */
  async #ownerNames(): Promise<string[]> {
    const { type } = this.route;
    const given: unknown = await type?.owner?.(this.request);
    const names = [given].flat().filter((name) => name !== undefined && name !== null && name !== '' && name !== false);
    // Any two objects would print alike, and so own each other's threads.
    if (!names.every(isOwnerName)) {
      throw new JwigException(
        `static owner of ${type!.name} must give a string or a number, such as the user's id, or a list of them.`,
      );
    }
    const startsThread = this.route.kind === 'start' && type?.kind === 'session' && this.method !== 'HEAD';
    if (startsThread && names.length > 0) keepSessionNamedBy(String(names[0]), this.request);
    return names.map(ownerDigestOf);
  }

  admit(head: Head): void | Promise<void> {
    if (head.owner !== undefined || head.access) return this.#admit(head);
  }

  async #admit({ owner, access }: Head): Promise<void> {
    if (access) await this.checkAccess(access, this.threadFolder());
    if (owner === undefined) return;
    const names = await this.#ownerNames();
    if (!names.includes(owner)) throw new Refusal(403, 'forbidden', 'This session belongs to someone else.');
    this.admittedAs = names[0];
  }

  async checkAccess(rule: AccessRule, folder: Folder): Promise<void> {
    const verdict = await checkAccess(this.request, { rule, folder, secure: isSecure(this.request) });
    if (verdict.allowed) this.#user = verdict.user ?? this.#user;
    else if (verdict.status === 401) throw new Refusal(401, 'unauthorized', '', verdict.headers);
    else throw new Refusal(403, 'forbidden', 'This page is served over HTTPS only.');
  }

  threadFolder(): Folder {
    const { route } = this;
    const key = route.kind === 'return' ? route.reference.key : threadKeyOf(route.id!);
    return new Folder(readOnlyThreadShelf(this.site.engine.runtime, key));
  }

  submission(form?: FormDescription, encoding?: string): Promise<Submission> {
    return this.#readBody().then((body) => decodeBody(body, encoding, form));
  }

  fingerprint(): Promise<string> {
    return this.#readBody().then(fingerprintOf);
  }

  #readBody(): Promise<RawBody> {
    const { route, site } = this;
    const expecting = { takesJson: route.type?.json, isAnswer: route.kind === 'answer' };
    return (this.#body ??= readBody(this, site.engine.runtime.limits, expecting));
  }

  /** Call it once the request has been served. */
  releaseFiles(): void {
    void this.#body?.then(releaseSpool, () => {});
  }

  saveHostSession(): Promise<void> {
    return saveHostSession(this.request);
  }

  isWaiting(): boolean {
    // Under HTTP/2 it is the response's stream that is destroyed.
    const { destroyed, writableEnded, stream } = this.response as ServerResponse & { stream?: { destroyed: boolean } };
    return !destroyed && !writableEnded && !stream?.destroyed;
  }
}

function releaseSpool(body: RawBody): void {
  if (body.kind === 'multipart') body.spool.release();
}
