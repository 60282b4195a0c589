import { JwigException } from '../../exceptions.js';
import { readAnswer } from '../../forms/answer.js';
import { createFields, type Fields } from '../../forms/fields.js';
import type { Submission } from '../../forms/submission.js';
import type { ThreadType } from '../../service/bound.js';
import type { Place } from '../../service/place.js';
import { initialReply, startedTask, type ReplySettings, type StreamHost } from '../authoring/host.js';
import type { Task } from '../authoring/operation.js';
import { ThreadUploads } from '../replay/uploads.js';
import type { HostRequest, RequestFacts } from '../request.js';
import type { Visit } from './visit.js';

/** The host of a page or a seslet, which lives as long as its one request. */
export class OneShotHost implements StreamHost {
  readonly reply: ReplySettings;
  readonly clientGone = new AbortController();

  private constructor(
    readonly type: ThreadType,
    readonly visit: Visit,
    readonly args: Fields,
    readonly context: unknown,
  ) {
    this.reply = initialReply(type);
  }

  static async create(type: ThreadType, visit: Visit, submission: Submission): Promise<OneShotHost> {
    const { answer, blobs } = readAnswer(submission, undefined, { nameBlob: String });
    const uploads = new ThreadUploads('', () => Promise.resolve(undefined));
    // A page may go on reading its files after it has answered, so they stay until nothing refers to them.
    for (const content of blobs.values()) content.hold();
    await uploads.hold(answer, blobs);
    return new OneShotHost(type, visit, createFields(answer, uploads), await visit.context());
  }

  get request(): HostRequest {
    return this.visit.request;
  }

  get origin(): string {
    return this.visit.origin;
  }

  get base(): string {
    return this.visit.base;
  }

  facts(group: keyof RequestFacts): Record<string, string> {
    return this.visit.facts()[group];
  }

  assertReplayable(): void {}

  task<T>(method: string, work: () => Promise<T>): Task<T> {
    return startedTask(method, Promise.resolve().then(work));
  }

  place(local: boolean | undefined): Place {
    if (!local) return this.type.service.place;
    throw new JwigException(`A ${this.type.kind} stores nothing of its own. Leave out "local" to use the service's.`);
  }
}
