import { test } from 'vitest';
import { code, prelude, verify, verifyMain } from './support.js';

test('a checkout at another site is clean', () =>
  verifyMain(
    code`
    const [reference, returnUrl] = [this.signalId('paid'), this.returnUrl()];
    yield* this.show(page(xml´<form><input type="submit"/></form><form method="post" action=#{this.extendUrl}><p>#{reference}</p></form>´));
    const { url } = yield* this.step('open', ({ key }) => bank.post('/pay', { key, reference, returnUrl }), {
      retry: { attempts: 3, delay: 2, when: (error) => axios.isAxiosError(error) },
    });
    try {
      const back = yield* this.leave(url, { until: 'paid', timeout: 900 });
      if (back?.receive('result') === 'cancelled') return page(back.receiveAll('reason'));
      const payment = yield* this.waitFor<Payment>('paid', { timeout: 3600, page: view('waiting') });
      if (this.patched('cool off')) yield* this.sleep(60);
      return page(xml´<p align=#{payment.side}>#{payment.amount} #{(yield* this.waitFor('shipped')).carrier}</p>´);
    } catch (error) {
      if (error instanceof TimeoutException) return page('Too late');
      throw error;
    }`,
    {
      top: `import axios from 'axios'; import { TimeoutException, view } from 'jwig';
      const bank = axios.create(); interface Payment { amount: number; side: 'left' | 'right' }`,
    },
  ));

test('the operations need `yield*`, and the other members take none', () =>
  verifyMain(code`
    this.waitFor('paid'); //! replay: without ´yield*´
    this.leave('/bank'); //! replay: without ´yield*´
    this.sleep(1); //! replay: without ´yield*´
    yield* this.step('nap', () => this.sleep(1)); //! replay: cannot be used inside a step
    yield* this.step('new', () => this.patched('a')); //! replay: cannot be used inside a step
    yield* this.signalId('paid'); //! replay: is not a session operation
    yield* this.returnUrl(); //! replay: is not a session operation
    yield* this.patched('a'); //! replay: is not a session operation`));

test('the page of `waitFor` is checked, and needs no form', () =>
  verifyMain(code`
    yield* this.waitFor('a', { page: page('Waiting') });
    yield* this.waitFor('b', { page: coin() ? page(xml´<li>Waiting</li>´) : undefined }); //! validity: <li>
    yield* this.waitFor('c', { page: 'Waiting' }); //! validity: plain text`));

test('both outcomes of `leave` and of `patched` are followed', () =>
  verifyMain(code`
    if (!(yield* this.leave('/bank', { until: 'paid' }))) wrap.plug({ a: 1 }); //! plug
    else wrap.plug({ b: 1 }); //! plug
    const isNew = this.patched('ask for a phone');
    const answer = yield* this.show(form(isNew ? input('phone') : null));
    if (isNew) answer.receive('phone');
    answer.receive('phone'); //! receive: may not send it`));

test("a signal is the thread's own, and `when` is not replayed", () =>
  verifyMain(code`
    const order = yield* this.waitFor('order');
    yield* this.step('add', () => { order.lines.push(1); }); //! replay: is changed in a step
    let failures = 0;
    yield* this.step('try', () => 1, { retry: { attempts: 2, when: () => ++failures < 2 } }); //! replay: failures`));

test("a class's own members stand in place of these", () =>
  verify({
    'app.ts': code`${prelude}
      class Base extends Session {
        sleep(hours) { return hours * 2; }
        *waitFor(name) { return yield* this.show(form(input(name))); }
      }
      class Holiday extends Base {
        leave = { days: 25 };
        get returnUrl() { return xml´<li>Home</li>´; } //! validity: <li>
        constructor() { super(); this.patched = wrap; }
        *main() {
          this.sleep(this.leave.days);
          this.extendUrl = wrap;
          this.extendUrl.plug({ a: 1 }); //! plug
          this.patched.plug({ b: 1 }); //! plug
          (yield* this.waitFor('from')).receive('to'); //! receive: never sent
          return page(this.returnUrl);
        }
      }
      export class App extends Service { static threads = { Holiday }; }`,
  }));
