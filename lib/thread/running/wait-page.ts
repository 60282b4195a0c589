import type { Xml } from '../../xml/xml.js';
import { renderFor } from './render.js';
import type { Run } from './run.js';
import { Displaced } from './writer.js';

/** Stores a run's "please wait" pages in the background. Of those set while one is being stored, the last one wins. */
export class TemporaryReply {
  #next: Xml | undefined;
  #storing = false;

  constructor(private readonly run: Run) {}

  show(document: Xml): void {
    this.#next = document;
    if (!this.#storing) void this.#storeAll();
  }

  async #storeAll(): Promise<void> {
    const { run } = this;
    this.#storing = true;
    while (this.#next && run.isClaimed) {
      const document = this.#next;
      this.#next = undefined;
      try {
        const { html } = await renderFor(run.execution.session, document, {
          refreshSeconds: run.progress.refreshSeconds,
        });
        const temporaryReply = { html, encoding: run.execution.host.reply.encoding };
        if (run.isClaimed) await run.amend((head) => (head.progress = { ...head.progress, temporaryReply }));
      } catch (error) {
        if (!(error instanceof Displaced)) run.execution.type.service.log.write('A temporary reply failed', error);
      }
    }
    this.#storing = false;
  }
}
