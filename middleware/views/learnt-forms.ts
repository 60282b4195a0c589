import { LRUCache } from 'lru-cache';
import type { FormDescription } from '../../lib/forms/description.js';

const mostControls = 200_000;

/**
 * The forms of the pages that this node has lately made, by the revision of their thread. An answer that finds none
 * here has its page made again, so losing them costs only time.
 */
export class LearntForms {
  readonly #forms = new LRUCache<string, FormDescription[]>({
    maxSize: mostControls,
    sizeCalculation: (forms) =>
      forms.reduce(
        (sum, { controls }) => controls.reduce((more, { options }) => more + 1 + (options?.length ?? 0), sum),
        4,
      ),
  });

  keep(revision: string, forms: FormDescription[]): void {
    this.#forms.set(revision, forms);
  }

  take(revision: string): FormDescription[] | undefined {
    const forms = this.#forms.get(revision);
    this.#forms.delete(revision);
    return forms;
  }
}
