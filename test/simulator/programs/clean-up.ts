import { Script } from './script.js';

/** Clean-up in a `catch`, whose own failure is swallowed or not. */
export class Order extends Script {
  *play() {
    yield* this.ask('pay');
    yield* this.call('charge', { role: 'sale', fails: 0.1 });
    try {
      yield* this.call('ship', { role: 'sale', fails: 0.5 });
    } catch (error) {
      try {
        yield* this.call('refund', { role: 'cleanUp', fails: 0.5 });
      } catch (refundError) {
        if (Math.random() < 0.5) throw refundError;
      }
      throw error;
    }
    return this.farewell();
  }
}

/** An effect before the first page, and clean-up in a `finally`, which some threads never get through. */
export class Seat extends Script {
  *play() {
    const release = { role: 'cleanUp', repeatable: Math.random() < 0.5, fails: Math.random() < 0.1 ? 1 : 0.4 } as const;
    yield* this.call('hold', { fails: 0.05 });
    let isSold = false;
    try {
      yield* this.ask('pay');
      yield* this.call('sell', { role: 'sale', fails: 0.3 });
      isSold = true;
      return this.farewell();
    } finally {
      if (!isSold) yield* this.call('release', release);
    }
  }
}

/** Clean-up that is a shared write and nothing else. */
export class Basket extends Script {
  *play() {
    try {
      yield* this.ask('keep');
    } catch (error) {
      yield* this.write('restock', { role: 'cleanUp' });
      throw error;
    }
    yield* this.write('sold', { role: 'sale' });
    return this.farewell();
  }
}
