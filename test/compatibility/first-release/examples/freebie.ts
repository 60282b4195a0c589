import { Service, Session, xml } from 'jwig';
import { page } from './layout.js';

const MAX = 5;

const ask = xml`
  <form>
    <p><label>How many free T-shirts do you want? <input name="amount" type="text"/></label></p>
    <p><button name="continue">Continue</button></p>
  </form>`;

const format = xml`
  <powerforms xmlns="http://www.brics.dk/powerforms/2.0">
    <constraint field="amount">
      <match><interval low="1" high=[high]/></match>
    </constraint>
  </powerforms>`;

class HowMany extends Session {
  *main() {
    const form = yield* this.show(page('PowerFreebie', ask), { powerforms: format.plug({ high: MAX }) });
    const amount = Number(form.receive('amount'));
    return page('PowerFreebie', xml`<p>You will receive ${amount} k00l T-shirts any day now...</p>`);
  }
}

/** The JWIG manual's example of PowerForms: the session goes on only with a number from 1 to 5. */
export class PowerFreebie extends Service {
  static threads = { HowMany };
}
