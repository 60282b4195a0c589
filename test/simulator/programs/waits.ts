import { TimeoutException } from 'jwig';
import { Script } from './script.js';

/** A payment at another site. Its webhook may come before the step has returned, before the visitor, late or never. */
export class Checkout extends Script {
  *play() {
    const [id, returnUrl] = [this.signalId('paid'), this.returnUrl()];
    yield* this.ask('basket');
    let isSold = false;
    try {
      yield* this.call('open', { fails: 0.3, retry: { attempts: 3, delay: 0.6 }, work: this.ordersSignal('paid', id) });
      yield* this.goAway(returnUrl, 'paid');
      yield* this.awaitSignal('paid');
      yield* this.call('sell', { role: 'sale', fails: 0.3, retry: { attempts: 4, delay: 1.5 } });
      isSold = true;
      return this.farewell();
    } finally {
      if (!isSold) yield* this.call('void', { role: 'cleanUp', fails: 0.2 });
    }
  }
}

/** Sleeps and signals with no visitor needed: one that comes while a slow step runs, and a timeout that the code survives. */
export class Review extends Script {
  *play() {
    const [verdict, appeal] = [this.signalId('verdict'), this.signalId('appeal')];
    yield* this.call('submit', { work: this.ordersSignal('verdict', verdict) });
    yield* this.call('index', { slow: 0.5, work: this.ordersSignal('appeal', appeal) });
    yield* this.rest(Math.random() * 4);
    for (const name of ['verdict', 'appeal']) {
      try {
        yield* this.awaitSignal(name);
      } catch (error) {
        if (!(error instanceof TimeoutException)) throw error;
      }
    }
    yield* this.ask('outcome');
    yield* this.write('decision');
    return this.farewell();
  }
}
