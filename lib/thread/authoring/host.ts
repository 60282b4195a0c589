import { JwigException } from '../../exceptions.js';
import type { Fields } from '../../forms/fields.js';
import type { Showable } from '../../page/view.js';
import type { ThreadType } from '../../service/bound.js';
import type { Place } from '../../service/place.js';
import { outputEncodingOf } from '../../service/service.js';
import type { HostRequest, RequestFacts } from '../request.js';
import type { Instruction, Operation, Task } from './operation.js';
import type { Trail } from './trail.js';

/** What thread code has asked for in its next reply. */
export interface ReplySettings {
  cookies: string[];
  encoding: string | undefined;
  /** Chosen by `enableSsl` or `disableSsl`. */
  origin: string | undefined;
}

/** All that a thread object needs from the engine. Sessions have one kind, and pages and seslets another. */
export interface ThreadHost {
  readonly type: ThreadType;
  readonly args: Fields;
  readonly context: unknown;
  readonly origin: string;
  readonly base: string;
  readonly reply: ReplySettings;
  facts(group: keyof RequestFacts): Readonly<Record<string, string | undefined>>;
  /** Throws if a change made now would be lost on replay. */
  assertReplayable(method: string): void;
  task<T>(method: string, work: (key?: string) => Promise<T>, options?: { repeatable: boolean }): Task<T>;
  place(local: boolean | undefined): Place;
}

/** What a session object needs beyond that. */
export interface DialogueHost extends ThreadHost {
  readonly sessionUrl: string;
  /** Known as soon as an interaction begins, so that a step can hand out the URL that answers the next page. */
  readonly interactionKey: string;
  /** Whether the code has asked for the key by itself in this interaction, and may look for it in a form's action. */
  keyWasAsked: boolean;
  readonly canGoBack: boolean;
  /** Of a journey. */
  readonly trail: Trail | undefined;
  signalTag(name: string): string;
  /** Of the next `leave`. */
  readonly returnTag: string;
  /** A signal's id or a return URL's token. */
  reference(make: (id: string) => string): string;
  patched(id: string): boolean;
  operation<T>(method: string, instruction: Instruction): Operation<T>;
  setTemporaryReply(document: Showable): void;
}

/** The host of a seslet. */
export interface StreamHost extends ThreadHost {
  readonly request: HostRequest;
  readonly clientGone: AbortController;
}

export function initialReply(type: ThreadType, cookies: readonly string[] = []): ReplySettings {
  return { cookies: [...cookies], encoding: outputEncodingOf(type.service.instance), origin: undefined };
}

/** A task that has already begun, because no session's own code asked for it. */
export function startedTask<T>(method: string, promise: Promise<T>): Task<T> {
  return Object.assign(promise, {
    [Symbol.iterator](): never {
      throw new JwigException(`Only a session's own code can yield* this.${method}(). Await it here.`);
    },
  });
}

let constructing: ThreadHost | undefined;

/** Hands `host` to the constructor unseen, so that authors' field initialisers can already use the thread. */
export function constructThread(host: ThreadHost) {
  constructing = host;
  try {
    return new host.type.Class();
  } finally {
    constructing = undefined;
  }
}

export function takeHost(): ThreadHost {
  const host = constructing;
  constructing = undefined;
  if (host) return host;
  throw new JwigException(
    'A thread is made by jwig when its URL is requested. To run one in a test, use jwig/testing.',
  );
}
