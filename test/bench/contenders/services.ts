import { Page, Service, Session, xml } from 'jwig';
import { pagesPerDialogue } from './serve.js';

const wrap = xml`<html><head><title>Dialogue</title></head><body><h1>Page <[number]></h1><p>You said <[said]>.</p><[form]></body></html>`;
const form = xml`<form><label>Answer <input type="text" name="answer"/></label><input type="submit" name="next" value="Next"/></form>`;

const dialogueOf = (pages) =>
  class extends Session {
    *main() {
      let said = '';
      for (let number = 1; number <= pages; number++) {
        said = (yield* this.show(wrap.plug({ number, said, form }))).receive('answer');
      }
      return wrap.plug({ number: pages + 1, said });
    }
  };

class Fields extends Session {
  *main() {
    const names = Array.from({ length: Number(this.args.receive('count')) }, (_, index) => `field${index}`);
    const inputs = xml`<form>${names.map((name) => xml`<input type="text" name=${name}/>`)}</form>`;
    const answer = yield* this.show(wrap.plug({ number: 1, form: inputs }));
    return wrap.plug({ number: 2, said: names.filter((name) => answer.receive(name) === 'value').length });
  }
}

class Upload extends Session {
  *main() {
    const answer = yield* this.show(wrap.plug({ number: 1, form: xml`<form><input type="file" name="file"/></form>` }));
    const file = answer.file('file');
    const size = yield* this.step('read', async () => (await file.bytes()).length);
    return wrap.plug({ number: 2, said: size });
  }
}

class Rows extends Page {
  main() {
    const count = Number(this.args.receive('count'));
    const row = (_, id) =>
      xml`<tr><td>${id}</td><td><a href="/orders?id=${id}">${'Smith & Sons'}</a></td><td>Leave the parcel at door ${id}</td></tr>`;
    return wrap.plug({ number: 1, said: count, form: xml`<table>${Array.from({ length: count }, row)}</table>` });
  }
}

export class Bench extends Service {
  static threads = { Five: dialogueOf(pagesPerDialogue), Endless: dialogueOf(Infinity), Fields, Upload, Rows };
  static doctype = 'html5';
}
