import { JwigException } from '../../exceptions.js';
import type { AnyService, Service } from '../../service/service.js';
import { checkedName } from './checks.js';
import type { DialogueHost } from './host.js';
import { leftOpen, type Flow, type Operation, type Suspension } from './operation.js';
import { comingPage, pagePath } from './page-paths.js';
import { hostOf } from './server-thread.js';
import { Session } from './session.js';
import { pathInside } from './trail.js';

/** A part of a journey that the visitor may do at any time, and leave half way. */
export type Section<T> = {
  /** Leads to its first page that lacks an answer, or to its very first once it is done. */
  readonly url: string;
} & (
  | { readonly status: 'done'; readonly value: T }
  | { readonly status: 'notStarted' | 'inProgress'; readonly value?: undefined }
);

/** The items that the visitor has begun, oldest first. */
export interface List<T> extends ReadonlyArray<Section<T> & { readonly id: string }> {
  /** Takes the visitor to the pages of a new item, and from there back to the list. */
  add(): Operation<never>;
  /** Forgets the item with its answers and uploads, and shows the list again. */
  remove(id: string | null): Operation<never>;
}

interface ListState {
  ids: string[];
  /** An id is never used twice, so no answer can move to another item. */
  next: number;
}

/** A session for forms that people wander in, leave and come back to. Each page has a name, and a URL of its own. */
export abstract class Journey<S extends AnyService = Service> extends Session<S> {
  readonly #host = hostOf(this) as DialogueHost;

  /** Seconds that the journey waits for an answer. A day, unless the `showTimeout` option says otherwise. */
  override showTimeout: number = this.#host.type.service.runtime.journeySeconds;

  /** The page before the one that is about to be shown, if it is in reach. */
  get backUrl(): string | undefined {
    const name = this.#host.trail!.current.previous;
    return name && this.pageUrl(name);
  }

  /** Answering the page there goes on to the one after it. */
  pageUrl(name: string): string {
    return this.sessionUrl + pagePath({ name: checkedName('pageUrl', name) });
  }

  /** Answering the page there leads back to the one that shows this link, by way of whatever has to be asked anew. */
  changeUrl(name: string): string {
    return this.sessionUrl + pagePath({ name: checkedName('changeUrl', name), goal: comingPage });
  }

  /** As if the visitor had followed `changeUrl(name)` instead of giving the last answer. */
  change(name: string): Operation<never> {
    return this.#host.operation('change', {
      kind: 'back',
      op: 'back',
      name: checkedName('change', name),
      isChange: true,
    });
  }

  /**
   * Runs `flow` as far as the visitor has answered it, and asks nothing. They get to its pages by its `url`, and come
   * from its last to the page that is shown after it.
   */
  *section<T>(name: string, flow: () => Flow<T>): Flow<Section<T>> {
    const trail = this.#host.trail!;
    if (typeof flow !== 'function')
      throw new JwigException(
        "this.section() takes a name and then a function: this.section('you', () => this.aboutYou()).",
      );
    const stretch = trail.enter(checkedName('section', name));
    try {
      const pages = flow();
      // A page with no answer is left where it waits: no `catch` or `finally` in the section hears of it.
      const stopping: Iterator<Suspension, T | typeof leftOpen, unknown> = {
        next: (value) => (value === leftOpen && trail.current === stretch ? { done: true, value } : pages.next(value)),
        throw: (error) => pages.throw(error),
        return: (value: T) => pages.return(value),
      };
      const value = yield* { [Symbol.iterator]: () => stopping };
      if (value === leftOpen)
        return { status: stretch.isBegun ? 'inProgress' : 'notStarted', url: this.pageUrl(trail.latest) };
      return {
        status: 'done',
        value,
        url: stretch.first === undefined ? this.sessionUrl : this.pageUrl(stretch.first),
      };
    } finally {
      trail.leave(stretch);
    }
  }

  /** Runs `item` as a section for each item that the visitor has added. Put its `id` into the names of its pages. */
  *list<T>(name: string, item: (id: string) => Flow<T>): Flow<List<T>> {
    const host = this.#host;
    const { path } = host.trail!.current;
    const target = `list ${path}${checkedName('list', name)}`;
    const { ids, next } = yield* host.operation<ListState>('list', {
      kind: 'recall',
      op: target,
      initial: { ids: [], next: 1 },
    });
    const sectionOf = (id: string) => `${name} ${id}`;
    const items = [];
    for (const id of ids) items.push({ id, ...(yield* this.section(sectionOf(id), () => item(id))) });

    const revise = (method: string, value: ListState, id: string) =>
      host.operation<never>(method, {
        kind: 'revise',
        op: 'revise',
        target,
        value,
        section: pathInside(path, sectionOf(id)),
        isAdded: method === 'add',
      });
    const unbegun = items.find(({ status }) => status === 'notStarted');
    const add = () =>
      unbegun
        ? revise('add', { ids, next }, unbegun.id)
        : revise('add', { ids: [...ids, String(next)], next: next + 1 }, String(next));
    const remove = (id: string | null) =>
      revise('remove', { ids: ids.filter((other) => other !== id), next }, String(id));
    // Not enumerable, so that the list can stand in a view's model.
    const begun = items.filter((each) => each !== unbegun);
    return Object.defineProperties(begun, { add: { value: add }, remove: { value: remove } }) as unknown as List<T>;
  }
}
