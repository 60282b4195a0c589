import { Service, Session, TimeoutException, type Fields, type Flow, type Xml } from 'jwig';
import { buyerOf } from './buyer.js';
import type { Gateway, PaymentEvent } from './gateway.js';
import { priceOf, receiptFor, type Order } from './order.js';
import * as pages from './pages.js';
import { freeSeats, hold, release, sell, type Seating } from './seats.js';

const secondsToPay = 15 * 60;
const retry = { attempts: 3, delay: 0.2 };

class Checkout extends Session<Tickets> {
  static owner = buyerOf;

  *main() {
    this.showTimeout = 5 * 60;
    this.terminatedTimeout = 60 * 60;

    const id = this.uuid();
    let order: Order;
    let payment: string | undefined;
    let isSold = false;
    try {
      order = yield* this.takeOrder(id);
      const opened = yield* this.openPayment(id, order);
      payment = opened.id;
      const status = yield* this.pay(payment, opened.url);
      if (status === 'unpaid') return pages.unpaid(this.getUrl(Checkout));
      if (status === 'declined') return pages.declined(this.getUrl(Checkout));
      yield* this.shared('sell the seat', (seating) => sell(seating, order.seat, id));
      isSold = true;
    } catch (error) {
      if (!(error instanceof TimeoutException)) throw error;
      return pages.timedOut(this.getUrl(Checkout));
    } finally {
      // Also after an error, and when the host cancels the thread.
      if (!isSold) yield* this.giveUp(id, payment);
    }

    const receipt = receiptFor(order, payment);
    yield* this.writeFile('receipt.txt', receipt, { download: `ticket-${order.seat}.txt` });
    const mailed = yield* this.sendMail({ to: order.email, subject: `Your ticket: seat ${order.seat}`, body: receipt });
    return pages.done(order, `${this.sessionUrl}receipt.txt`, mailed);
  }

  *takeOrder(id: string): Flow<Order> {
    const seat = yield* this.chooseSeat(id);
    const details = yield* this.ask('details', pages.details());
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

  *openPayment(id: string, order: Order): Flow<{ id: string; url: string }> {
    const metadata = { order: id, signalId: this.signalId('payment') };
    const payment = { amount: priceOf(order), returnUrl: this.returnUrl(), metadata };
    // Every attempt has the same key, also on another node, so the provider opens one payment.
    return yield* this.step('open the payment', ({ key, signal }) => this.service.gateway.open(payment, key, signal), {
      input: payment.amount,
      retry,
    });
  }

  /** Anyone can forge a return, so only the signed webhook says that a payment is made. */
  *pay(payment: string, url: string): Flow<PaymentEvent['status'] | 'unpaid'> {
    const { gateway } = this.service;
    const isBack = (yield* this.leave(url, { until: 'payment', timeout: secondsToPay })) !== null;
    if (isBack && !(yield* this.step('ask the provider', () => gateway.isFinished(payment), { retry })))
      return 'unpaid';
    return yield* this.waitFor<PaymentEvent['status']>('payment', { timeout: secondsToPay, page: pages.confirming() });
  }

  /** What is paid before the seat is released is refunded here, and what is paid after it by the webhook. */
  *giveUp(id: string, payment: string | undefined): Flow<void> {
    yield* this.shared('release the seat', (seating) => release(seating, id));
    if (payment !== undefined) yield* this.step('refund', () => this.service.gateway.refund(payment), { retry });
  }
}

export class Tickets extends Service {
  static threads = { Checkout };
  static doctype = 'html5';
  initialState: Seating = { taken: {} };

  constructor(readonly gateway: Gateway) {
    super();
  }
}
