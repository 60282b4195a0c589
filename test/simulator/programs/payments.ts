import { Script } from './script.js';

/** Pages to go back through, a quote that may come out differently, and a payment that may have to be sent again. */
export class Transfer extends Script {
  *play() {
    yield* this.ask('payee');
    const { value } = yield* this.ask('amount', { offers: ['back'] });
    const isVolatile = Math.random() < 0.5;
    const { random } = this.node.world;
    yield* this.call('quote', { repeatable: true, work: () => `${value}at${isVolatile ? random.integer(1, 99) : 1}` });
    yield* this.ask('confirm', { offers: ['back'], note: isVolatile ? Date.now() : '' });
    if (Math.random() < 0.3) yield* this.call('screen', { repeatable: true, fails: 0.1 });
    yield* this.call('pay', { fails: 0.35 });
    return this.farewell();
  }
}

/** No step between its pages, so that a cached thread differs from the store's in its answers alone. */
export class Donation extends Script {
  *play() {
    yield* this.ask('amount');
    for (const name of ['cause', 'message', 'address', 'confirm']) yield* this.ask(name, { offers: ['back'] });
    yield* this.call('pay', { fails: 0.35 });
    yield* this.write('donor');
    return this.farewell();
  }
}

/** A payment that must reach the shared data, past a step that offers "Try again". */
export class Purchase extends Script {
  *play() {
    yield* this.write('visit');
    yield* this.ask('pay');
    yield* this.call('charge');
    yield* this.write('order');
    yield* this.call('receipt', { fails: 0.35 });
    yield* this.ask('rating');
    yield* this.write('rating');
    yield* this.exit(this.farewell());
  }
}
