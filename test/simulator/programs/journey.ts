import { Journey, xml, type Xml } from 'jwig';
import { digest } from '../../../lib/tokens.js';
import type { Node } from '../cluster/node.js';
import { attempt } from '../cluster/outside.js';
import type { ThreadRecord } from '../ledger/thread-record.js';
import type { Call, CallOptions, Seen } from './script.js';

/** A call that changes may cross. It is made once for each `onceFor`. */
export interface JourneyCall extends Call {
  onceFor?: string;
}

/**
 * A branch, a mail, a list, a check page and a sale. It is no `Script`, whose pages show the whole history, and so would
 * all be other questions after any change.
 */
export class Application extends Journey {
  readonly #seen: Seen[] = [];
  #thread: ThreadRecord;

  get node(): Node {
    return this.service.node;
  }

  *main() {
    this.#thread = this.node.world.ledger.introduce(this.sessionUrl, this.args.receive('start'), this.node.version);
    const plan = yield* this.ask('plan');
    const proof = plan === 'plan9000' ? yield* this.ask('proof') : '';
    const email = yield* this.ask('email');
    yield* this.call('mail', { fails: 0.1, onceFor: email });
    yield* this.ask('terms', plan);

    this.#seen.push('result:list:');
    const people = yield* this.list('people', (id) => this.ask(`person${id}`));
    const names = people.map(({ id, value }) => `${id}=${value}`).join(' ');
    const wish = yield* this.ask('people', names, ['list']);
    if (wish === 'add') yield* people.add();
    if (wish === 'remove') yield* people.remove(people[0]?.id);

    const links = ['plan', 'email', 'people'].map((name) => this.changeUrl(name));
    yield* this.ask('check', `${plan} ${proof} ${email} ${names}`, links);
    yield* this.call('charge', { role: 'sale', fails: 0.2 });
    // A node that has come up since the world began runs a release with one more page.
    if (this.node.startedAt > 0) yield* this.ask('survey');
    yield* this.ask('rating');
    yield* this.ask('feedback');
    return page('Goodbye', xml``);
  }

  *ask(name: string, about = '', offers: string[] = []) {
    const id = digest(`${name} ${about}`, 10);
    const body = xml`<p>page=${id} offers=${['journey', 'back', ...offers].join()};</p>
      <form><input name="page"/><input name="value" required="required"/>
      <button name="next">Next</button><button name="back" formnovalidate="formnovalidate">Back</button></form>`;

    // If a section is left open here, this code does not go on.
    const position = this.#seen.push(`open:${name}:`) - 1;
    const fields = yield* this.show(page(name, body), { name });
    const [answered, value] = ['page', 'value'].map((field) => fields.unchecked.receive(field, 'none'));
    this.node.world.emit('answerSeen', { thread: this.#thread, page: id, answered });
    if (fields.skipped) yield* this.back();
    this.#seen[position] = `answer:${answered}:${value}`;
    return value;
  }

  *call(name: string, options: CallOptions & Pick<JourneyCall, 'onceFor'>) {
    const call: JourneyCall = {
      ...options,
      thread: this.#thread,
      name,
      seen: [...this.#seen],
      identity: `${this.#seen.filter((item) => item.startsWith('answer:'))} ${name}`,
      afterTimeout: false,
      parameters: { random: Math.random(), uuid: this.uuid(), time: Date.now() },
    };
    const settings = { once: options.onceFor !== undefined, input: options.onceFor };
    const result = yield* this.step(name, (context) => attempt(this.node, call, context), settings);
    this.#seen.push(`result:${name}:${result}`);
  }
}

function page(heading: string, body: Xml): Xml {
  return xml`<html><head><title>Shop</title></head><body><h1>${heading}</h1>${body}</body></html>`;
}
