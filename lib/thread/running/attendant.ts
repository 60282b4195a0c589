import type { Showable } from '../../page/view.js';
import type { Place } from '../../service/place.js';
import type { Attendant } from '../replay/session-host.js';
import type { RequestFacts } from '../request.js';
import { progressOf } from '../state/head.js';
import type { Lease } from './lease.js';
import type { LiveThread } from './live-thread.js';
import { threadPlace } from './thread-files.js';
import type { Visit } from './visit.js';
import { WaitPage } from './wait-page.js';

/** Gives a session what it can have only while this node runs it. */
export class ThreadAttendant implements Attendant {
  #waitPage: WaitPage | undefined;

  constructor(
    private readonly thread: LiveThread,
    private readonly lease: Lease,
    private readonly visit: Visit | undefined,
  ) {}

  requestFacts(): RequestFacts | undefined {
    return progressOf(this.thread.head)?.request ?? this.visit?.facts();
  }

  localPlace(): Place {
    return threadPlace(this.thread.execution.type.service.runtime, this.thread, this.lease);
  }

  showProgress(document: Showable): void {
    (this.#waitPage ??= new WaitPage(this.thread, this.lease)).show(document);
  }
}
