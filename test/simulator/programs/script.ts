import { Session, TimeoutException, xml, type Flow, type Xml } from 'jwig';
import { digest } from '../../../lib/tokens.js';
import type { Node } from '../cluster/node.js';
import { attempt, type Attempt } from '../cluster/outside.js';
import { orderSignal } from '../cluster/provider.js';
import type { ThreadRecord } from '../ledger/thread-record.js';

/**
 * One thing that a thread's code was fed, as `kind:name:value`, where the kind is that of its journal entry. An answer's
 * name is the id of the page that the visitor had before them.
 */
export type Seen = string;

/** The timeout of every wait for a signal. */
export const waitSeconds = 15;

export interface CallOptions {
  /** A sale must not go on after clean-up. */
  role?: 'sale' | 'cleanUp';
  repeatable?: boolean;
  needsRequest?: boolean;
  retry?: { attempts: number; delay: number };
  /** The chances that it throws, and that it may outlast a lease. */
  fails?: number;
  slow?: number;
  /** It ends the process that runs it, until an operator mends it. */
  kills?: boolean;
  work?(attempt: Attempt): string | void | Promise<string | void>;
}

/** A step or a shared write, with all that the code knew when it asked for it. */
export interface Call extends CallOptions {
  thread: ThreadRecord;
  name: string;
  seen: readonly Seen[];
  /** The same for the same call after the same answers, and for no other. */
  identity: string;
  afterTimeout: boolean;
  parameters: { random: number; uuid: string; time: number };
}

export interface AskOptions {
  /** What else the visitor can do here, for the moves that look for it. */
  offers?: ('back' | 'upload' | 'get' | 'link')[];
  /** Shown beside the history, and so part of what the visitor agrees to. */
  note?: string | number;
}

/** What programs are written in: the operations of a session, each of which tells the ledger what the code saw. */
export abstract class Script extends Session {
  readonly #seen: Seen[] = [];
  readonly #calls = new Map<string, number>();
  #thread: ThreadRecord;
  #answers: string;
  #hasTimedOut = false;

  /** `round` counts the restarts. */
  abstract play(round: number): Flow<Xml | void>;

  get node(): Node {
    return this.service.node;
  }

  *main({ round, answers } = { round: 0, answers: '' }) {
    this.#thread = this.node.world.ledger.introduce(this.sessionUrl, this.args.receive('start'), this.node.version);
    this.#answers = `${answers}/${round}`;
    return yield* this.play(round);
  }

  /** Shows a form, and goes back if the visitor asks to. */
  *ask(name: string, { offers = [], note = '' }: AskOptions = {}) {
    // The code has `continueUrl()` before there is a page, so that URL can be tied to the answers only.
    const id = digest(`${this.#answers} ${name} ${offers.includes('link') ? '' : `${note} ${this.#seen}`}`, 10);
    const controls = xml`<p><input name="page"/><input name="value" required="required"/>
      ${offers.includes('upload') ? xml`<input type="file" name="file"/>` : ''}
      <button name="next">Next</button><button name="back" formnovalidate="formnovalidate">Back</button></p>`;
    const form = offers.includes('get') ? xml`<form method="get">${controls}</form>` : xml`<form>${controls}</form>`;
    const body = offers.includes('link') ? xml`<p><a href=${this.continueUrl()}>Go on</a></p>` : form;
    const page = this.#page(name, xml`<p>page=${id} offers=${offers.join()};</p>${body}`);

    const fields = yield* this.#noting(this.show(page, { name }), name);
    const [answered, value] = ['page', 'value'].map((field) => fields.unchecked.receive(field, 'none'));
    this.node.world.emit('answerSeen', { thread: this.#thread, page: id, answered });
    if (fields.skipped) yield* this.back();
    this.#seen.push(`answer:${answered}:${value}`);
    this.#answers += ` ${answered}:${value}`;
    return { value, fields };
  }

  *call(name: string, options: CallOptions = {}) {
    const call = this.#describe(name, options);
    const { repeatable, needsRequest, retry } = options;
    const input = this.node.world.settings.stepsHaveInput ? call.parameters : undefined;
    const step = this.step(name, (context) => attempt(this.node, call, context), {
      input,
      repeatable,
      needsRequest,
      retry,
    });
    const result = yield* this.#noting(step, name);
    this.#seen.push(`result:${name}:${result}`);
    return result;
  }

  /** Adds a mark of its own to the shared data, where the ledger looks for it. */
  *write(name: string, options: Pick<CallOptions, 'role'> = {}) {
    const mark = this.node.world.ledger.markFor(this.#describe(name, options));
    const count = yield* this.#noting(
      this.shared(name, (state) => state.marks.push(mark)),
      name,
    );
    this.#seen.push(`result:${name}:${count}`);
  }

  /** The work of a step that asks a provider for a webhook. */
  ordersSignal(name: string, id: string) {
    return () => orderSignal(this.node.world, this.#thread, name, id);
  }

  *awaitSignal(name: string) {
    const [{ world }, thread] = [this.node, this.#thread];
    world.emit('waitBegins', { thread, name, position: this.#seen.length + 1 });
    const data = yield* this.#noting(this.waitFor(name, { timeout: waitSeconds }), name);
    world.emit('signalSeen', { thread, name, data });
    this.#seen.push(`result:${name}:${data}`);
  }

  *goAway(returnUrl: string, until: string) {
    this.node.world.emit('waitBegins', { thread: this.#thread, name: until, position: this.#seen.length + 1 });
    const url = `http://bank.test/?${new URLSearchParams({ back: new URL(returnUrl).pathname })}`;
    const fields = yield* this.#noting(this.leave(url, { until, timeout: waitSeconds }), 'leave');
    this.node.world.count(fields ? 'a visitor is back before the signal' : 'a signal comes before its visitor');
    this.#seen.push(`result:leave:${fields?.receive('status') ?? ''}`);
  }

  *rest(seconds: number) {
    this.node.world.emit('sleepBegins', { thread: this.#thread, ms: seconds * 1000 });
    yield* this.sleep(seconds);
    this.#seen.push('result:sleep:');
  }

  again(round: number) {
    return this.restart({ round, answers: this.#answers });
  }

  farewell(): Xml {
    return this.#page('Goodbye', xml``);
  }

  #page(heading: string, body: Xml): Xml {
    return xml`<html><head><title>Shop</title></head>
      <body><h1>${heading}</h1><p>seen=${this.#seen.join()};</p>${body}</body></html>`;
  }

  #describe(name: string, options: CallOptions): Call {
    const ordinal = (this.#calls.get(name) ?? 0) + 1;
    this.#calls.set(name, ordinal);
    return {
      ...options,
      thread: this.#thread,
      name,
      seen: [...this.#seen],
      identity: `${this.#answers} ${name}#${ordinal}`,
      afterTimeout: this.#hasTimedOut,
      parameters: { random: Math.random(), uuid: this.uuid(), time: Date.now() },
    };
  }

  *#noting(operation, name: string) {
    try {
      return yield* operation;
    } catch (error) {
      const isTimeout = error instanceof TimeoutException;
      this.#seen.push(`${isTimeout ? 'timeout' : 'error'}:${name}:`);
      if (isTimeout) this.#answers += ` timeout:${name}`;
      this.#hasTimedOut ||= isTimeout;
      throw error;
    }
  }
}
