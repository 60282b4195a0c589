import { Service, Session, xml, type JwigOptions } from 'jwig';

class Parcel {
  constructor(readonly text: string) {}
}

const form = xml`<html><head><title>Order</title></head><body><form>
<input type="text" name="amount"/> <input type="file" name="note"/> <input type="submit" name="send"/>
</form></body></html>`;

const powerforms = xml`<powerforms xmlns="http://www.brics.dk/powerforms/2.0">
<constraint field="amount"><match><interval low="1" high="5"/></match></constraint>
</powerforms>`;

class Order extends Session {
  *main() {
    const answer = yield* this.show(form, { powerforms });
    const note = answer.file('note');
    const parcel = yield* this.step('read', async () => new Parcel(String(await note?.bytes())));
    this.setOutputEncoding('iso-8859-2');
    const summary = `${answer.receive('amount')} with ${parcel instanceof Parcel ? parcel.text : 'nothing'}`;
    return xml`<html><head><title>Done</title></head><body><p>${summary}</p></body></html>`;
  }
}

class Shop extends Service {
  static threads = { Order };
}

export const services = { Shop };
export const options: JwigOptions = { classes: { Parcel } };
