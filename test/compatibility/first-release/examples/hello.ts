import { Service, Session, xml } from 'jwig';
import { page } from './layout.js';

const question = xml`
<form>
  <label>What is your name? <input type="text" name="person" required="required"/></label>
  <button name="answer">Answer</button>
</form>`;

class Greet extends Session<Hello> {
  *main() {
    const form = yield* this.show(page('Hello', question));
    const visitor = yield* this.shared('count', (state) => ++state.visitors);
    return page('Hello', xml`<p>Hello ${form.receive('person')}, you are visitor number ${visitor}.</p>`);
  }
}

export class Hello extends Service {
  static threads = { Greet };
  static doctype = 'html5';
  initialState = { visitors: 0 };
}
