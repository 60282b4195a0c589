import { Service, Session, TimeoutException, type Fields, type Flow, type Xml } from 'jwig';
import { buyerOf } from './buyer.js';
import { priceOf, receiptFor, type Order } from './order.js';
import * as pages from './pages.js';
import { freeSeats, hold, release, sell, type Seating } from './seats.js';
import { standInGateway, type Gateway } from './stand-in-gateway.js';

class Checkout extends Session<Tickets> {
  static owner = buyerOf;

  *main() {
    this.showTimeout = 5 * 60;
    this.replyTimeout = 1;
    this.terminatedTimeout = 60 * 60;

    const id = this.uuid();
    let order: Order;
    try {
      order = yield* this.takeOrder(id);
    } catch (error) {
      if (!(error instanceof TimeoutException)) throw error;
      yield* this.shared('release the seat', (seating) => release(seating, id));
      return pages.timedOut(this.getUrl(Checkout));
    }

    // Outside the `try`: once money has moved, no timeout gives the seat away.
    const payment = yield* this.pay(order);
    if (payment === null) {
      yield* this.shared('release the seat', (seating) => release(seating, id));
      return pages.declined(this.getUrl(Checkout));
    }
    yield* this.shared('sell the seat', (seating) => sell(seating, order.seat, id));

    const receipt = receiptFor(order, payment);
    yield* this.writeFile('receipt.txt', receipt, { download: `ticket-${order.seat}.txt` });
    const mailed = yield* this.sendMail({ to: order.email, subject: `Your ticket: seat ${order.seat}`, body: receipt });
    return pages.done(order, `${this.sessionUrl}receipt.txt`, mailed);
  }

  *takeOrder(id: string): Flow<Order> {
    const seat = yield* this.chooseSeat(id);
    const details = yield* this.ask('details', pages.details(seat));
    const order = {
      seat,
      name: details.receive('name', ''),
      email: details.receive('email', ''),
      studentCard: details.receive('kind') === 'student' ? yield* this.askStudentCard() : null,
    };
    const check = yield* this.ask('check', pages.check(order));
    const change = check.receive('change', null);
    if (change !== null) yield* this.back(change);
    return order;
  }

  *chooseSeat(id: string): Flow<string> {
    for (let problem = ''; ;) {
      const free = yield* this.shared('find free seats', (seating) => freeSeats(seating, id));
      if (free.length === 0) yield* this.exit(pages.soldOut());
      const form = yield* this.show(pages.seats(free, problem), { name: 'seat' });
      const seat = form.receive('seat', '');
      // `back` never crosses a write by `this.shared`. Holding a seat twice does no harm, so it is a repeatable step.
      const holding = () => this.service.shared((seating) => hold(seating, seat, id));
      if (yield* this.step('hold the seat', holding, { repeatable: true })) return seat;
      problem = `Someone has just taken seat ${seat}. Please choose another.`;
    }
  }

  *askStudentCard(): Flow<string> {
    const form = yield* this.ask('card', pages.studentCard());
    return form.file('card')?.filename ?? '';
  }

  /** Shows a page that has a Back button. */
  *ask(name: string, document: Xml): Flow<Fields> {
    const form = yield* this.show(document, { name });
    if (form.skipped) yield* this.back();
    return form;
  }

  *pay(order: Order): Flow<string | null> {
    const charge = { amount: priceOf(order), email: order.email };
    this.setTemporaryReply(pages.paying(0));
    // If this node dies here, another runs the step again with the same key, and the gateway charges once.
    // A call that threw may still have charged. If the visitor then leaves, a real shop must find and refund that.
    return yield* this.step(
      'pay',
      ({ key, signal }) =>
        this.service.gateway.charge({
          ...charge,
          idempotencyKey: key,
          signal,
          onProgress: (percent) => this.setTemporaryReply(pages.paying(percent)),
        }),
      { input: charge },
    );
  }
}

export class Tickets extends Service {
  static threads = { Checkout };
  static doctype = 'html5';
  initialState: Seating = { taken: {} };

  constructor(readonly gateway: Gateway = standInGateway()) {
    super();
  }
}
