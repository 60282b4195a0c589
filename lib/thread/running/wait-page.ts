import * as transitions from '../state/transitions.js';
import type { Showable } from '../../page/view.js';
import type { Lease } from './lease.js';
import type { LiveThread } from './live-thread.js';
import { composeForStore } from './render.js';
import { Displaced } from './writer.js';

/** Stores a run's "please wait" pages in the background. Of those set while one is being stored, the last one wins. */
export class WaitPage {
  #next: Showable | undefined;
  #storing = false;

  constructor(
    private readonly thread: LiveThread,
    private readonly lease: Lease,
  ) {}

  show(document: Showable): void {
    this.#next = document;
    if (!this.#storing) void this.#storeAll();
  }

  async #storeAll(): Promise<void> {
    const { thread, lease } = this;
    const { execution } = thread;
    this.#storing = true;
    while (this.#next && lease.isHeld) {
      const document = this.#next;
      this.#next = undefined;
      try {
        const { html } = await composeForStore(execution.session, document);
        const reply = { html, encoding: execution.host.reply.encoding };
        if (lease.isHeld) await lease.amend((head) => transitions.withTemporaryReply(head, reply));
      } catch (error) {
        if (!(error instanceof Displaced)) execution.type.service.log.write('A temporary reply failed', error);
      }
    }
    this.#storing = false;
  }
}
