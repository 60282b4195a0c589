import { Service, Session, xml } from 'jwig';
import { page } from './layout.js';

const contact = xml`
  <form>
    <p>
      <label for="country">Country</label>
      <select id="country" name="country">
        <option value="dk">Denmark</option>
        <option value="us">United States</option>
      </select>
    </p>
    <p><label for="phone">Phone number</label> <input id="phone" name="phone" type="tel"/></p>
    <fieldset>
      <legend>May we call you?</legend>
      <label><input type="radio" name="call" value="yes"/> Yes</label>
      <label><input type="radio" name="call" value="no"/> No</label>
    </fieldset>
    <fieldset>
      <legend>If so, when?</legend>
      <label><input type="radio" name="time" value="morning"/> Morning</label>
      <label><input type="radio" name="time" value="evening"/> Evening</label>
    </fieldset>
    <p><button name="save">Save</button></p>
  </form>`;

const powerforms = xml`
  <powerforms>
    <constraint id="phone" field="phone" error="Enter 8 digits for Denmark, or a US number such as 202-555-0100">
      <if>
        <equal field="country" value="dk"/>
        <then><regexp pattern="[0-9]{8}"/></then>
        <else><regexp pattern="[0-9]{3}-[0-9]{3}-[0-9]{4}"/></else>
      </if>
    </constraint>
    <autocomplete constraint="phone"/>
    <constraint field="call"><anything/></constraint>
    <constraint field="time">
      <if>
        <equal field="call" value="yes"/>
        <then><anything/></then>
        <else><empty/></else>
      </if>
    </constraint>
  </powerforms>`;

class Contact extends Session {
  *main() {
    const form = yield* this.show(page('How can we reach you?', contact), { powerforms });
    const time = form.receive('time');
    const plan = time ? `We will call ${form.receive('phone')} in the ${time}.` : 'We will not call you.';
    return page('Thank you', xml`<p>${plan}</p>`);
  }
}

/** The country decides the format of the phone number, and one answer unlocks the next question. */
export class Phone extends Service {
  static threads = { Contact };
}
