import { setTimeout as sleep } from 'node:timers/promises';
import { click, type ClickOptions } from './clicking.js';
import { readContent, textOf, type Content } from './content.js';
import type { Attachment } from './controls.js';
import { attach, fill, select, setChecked } from './editing.js';
import { valuesOf } from './entry-list.js';
import { fieldsOf, findAll } from './find.js';
import type { Request } from './round-trip.js';
import { Visitor, type Arrival, type VisitorOptions } from './visitor.js';

const pollMs = 25;

/** A browser tab that runs no scripts. A control is given by its name, by its label, or as an element of `document`. */
export class Tab {
  readonly #visitor: Visitor;
  #shown!: Arrival & Content;
  readonly #history: (Arrival & Content)[] = [];
  #place = -1;

  /** @internal */
  constructor(visitor: Visitor) {
    this.#visitor = visitor;
  }

  /** The whole URL, after redirects. */
  get url(): string {
    return this.#shown.request.url.href;
  }

  get status(): number {
    return this.#shown.reply.status;
  }

  get headers(): Headers {
    return this.#shown.reply.headers;
  }

  /** The body as it was sent. */
  get bytes(): Buffer {
    return this.#shown.reply.body;
  }

  get document(): Document {
    return this.#shown.document;
  }

  /** What a visitor reads, with white space collapsed. Of a reply that is not HTML, the whole body. */
  get text(): string {
    const { isHtml, document, source } = this.#shown;
    return isHtml ? textOf(document.documentElement) : source;
  }

  /** What the controls with this name or label hold now. */
  values(field: string): string[] {
    return findAll(fieldsOf(this.document), field, 'field').flatMap(valuesOf);
  }

  fill(field: string | Element, value: string | number): this {
    fill(this.document, field, String(value));
    return this;
  }

  /** Checks a checkbox or a radio button. `value` chooses among those of one name. */
  check(field: string | Element, value?: string): this {
    setChecked(this.document, field, value, true);
    return this;
  }

  uncheck(field: string | Element, value?: string): this {
    setChecked(this.document, field, value, false);
    return this;
  }

  /** Selects these options, by value or label, and no others. */
  select(field: string | Element, ...options: string[]): this {
    select(this.document, field, options);
    return this;
  }

  attach(field: string | Element, ...files: Attachment[]): this {
    attach(this.document, field, files);
    return this;
  }

  /** Presses a button or follows a link. The form is sent even if it is invalid, so that the server's checks run. */
  async click(target: string | Element, options: ClickOptions = {}): Promise<this> {
    const { request, encoding } = this.#shown;
    const base = new URL(this.document.querySelector('base[href]')?.getAttribute('href') ?? '', request.url);
    const next = await click(this.document, target, options, { url: request.url, base, encoding });
    if (!(next instanceof URL)) return this.#load(next, request.url);
    request.url = next;
    return this;
  }

  /** Makes the last request again. */
  reload(): Promise<this> {
    return this.#load(this.#shown.request, this.#shown.request.url, this.#place);
  }

  /** The browser's Back button. The page is fetched again, unless it may be stored or was the reply to a POST. */
  back(): Promise<this> {
    return this.#travel(this.#place - 1, 'back');
  }

  /** The browser's Forward button. */
  forward(): Promise<this> {
    return this.#travel(this.#place + 1, 'forward');
  }

  /** Goes to a path, which may be relative to the present page. */
  goto(path: string): Promise<this> {
    return this.#load({ url: this.#resolve(path), method: 'GET' });
  }

  /** Opens a path in another tab, which shares this one's cookies. */
  newTab(path: string): Promise<Tab> {
    return new Tab(this.#visitor).goto(this.#resolve(path).href);
  }

  /** Opens a path of the same running app as somebody else, with no cookies. */
  newVisitor(path: string, options: VisitorOptions = {}): Promise<Tab> {
    return new Tab(new Visitor(this.#visitor.site, options)).goto(this.#resolve(path).href);
  }

  /** Reloads for as long as the page is one that refreshes itself, as a "please wait" page does. Sleeps and retries are skipped. */
  async waitForReply({ timeout = 30 }: { timeout?: number } = {}): Promise<this> {
    const deadline = performance.now() + timeout * 1000;
    while (this.headers.has('refresh') || this.document.querySelector('meta[http-equiv="refresh" i]')) {
      if (performance.now() > deadline) throw new Error(`The page still refreshes itself after ${timeout} seconds.`);
      await this.#visitor.site.skipPause(this.#shown.request.url);
      await sleep(pollMs);
      await this.reload();
    }
    return this;
  }

  /** Moves jwig's clock forward, and waits for the timeouts that fall due. The tab keeps its page, as a browser would. */
  advanceClock(seconds: number): Promise<void> {
    return this.#visitor.site.advanceClock(seconds);
  }

  /** As `dialogues.signal`, and waits for what the thread then does. */
  signal(id: string, data?: unknown): Promise<boolean> {
    return this.#visitor.site.signal(id, data);
  }

  /** Comes back from another site to a thread's `returnUrl()`. A POST carries no cookies, as from a browser. */
  comeBack(
    returnUrl: string,
    fields: Record<string, string> = {},
    { method = 'GET' }: { method?: 'GET' | 'POST' } = {},
  ): Promise<this> {
    const url = this.#resolve(returnUrl);
    const query = String(new URLSearchParams(fields));
    if (method === 'GET') return this.#load({ url: Object.assign(url, { search: query }), method });
    const headers = { 'content-type': 'application/x-www-form-urlencoded', 'sec-fetch-site': 'cross-site' };
    return this.#load({ url, method, headers, body: Buffer.from(query) });
  }

  /** Ends the visit, for all its tabs. Services that `visit` started are closed; an app is left as it is. */
  close(): Promise<void> {
    return this.#visitor.site.close();
  }

  #resolve(path: string): URL {
    const { site } = this.#visitor;
    const here = this.#shown?.request.url;
    return new URL(path, here && site.serves(here) ? here : site.home.origin);
  }

  async #travel(place: number, direction: string): Promise<this> {
    const page = this.#history[place];
    if (!page) throw new Error(`This tab has no page to go ${direction} to.`);
    const { request, reply } = page;
    const isKept = !this.#visitor.site.serves(request.url) || !reply.headers.get('cache-control')?.includes('no-store');
    if (request.method === 'GET' && !isKept) return this.#load(request, request.url, place);
    [this.#shown, this.#place] = [page, place];
    return this;
  }

  /** With no `place` in the history, the page comes after the present one, and ends it. */
  async #load(request: Request, from?: URL, place?: number): Promise<this> {
    const arrival = await this.#visitor.navigate(request, from);
    const staysOnPage = this.#shown && [204, 205].includes(arrival.reply.status);
    const content = staysOnPage ? this.#shown : { request: arrival.request, ...(await readContent(arrival.reply)) };
    this.#shown = { ...content, reply: arrival.reply };
    if (!staysOnPage && place === undefined) this.#history.length = ++this.#place;
    else if (!staysOnPage) this.#place = place!;
    this.#history[this.#place] = this.#shown;
    return this;
  }
}
