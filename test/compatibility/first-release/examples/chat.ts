import { Service, Session, xml, type Flow } from 'jwig';
import { page } from './layout.js';

const linesKept = 20;

const askName = xml`
<form>
  <label>Your name <input type="text" name="name" required="required" maxlength="20"/></label>
  <button name="join">Join</button>
</form>`;

const room = xml`
<ul class="chat"><[lines]></ul>
<form>
  <label>
    Your message, <[name]>
    <input type="text" name="text" required="required" maxlength="200" autocomplete="off" autofocus="autofocus"/>
  </label>
  <button name="send">Send</button>
  <button name="refresh" formnovalidate="formnovalidate" class="secondary">Refresh</button>
  <button name="leave" formnovalidate="formnovalidate" class="secondary">Leave</button>
</form>`;

class Talk extends Session<Chat> {
  *main(carriedName?: string) {
    const name = carriedName ?? (yield* this.join());
    const said = yield* this.shared('read', (state) => state.lines);
    const lines = said.map((line) => xml`<li><b>${line.name}:</b> ${line.text}</li>`);
    const form = yield* this.show(page('Chat', room.plug({ lines, name })));

    if (form.receive('submit') === 'leave') return page('Chat', xml`<p>Goodbye, ${name}.</p>`);
    if (!form.skipped) {
      const text = form.receive('text', '');
      yield* this.shared('say', (state) => {
        state.lines = [...state.lines, { name, text }].slice(-linesKept);
      });
    }
    // A loop would add to the journal for ever. This begins again, with only the name.
    return yield* this.restart(name);
  }

  *join(): Flow<string> {
    const form = yield* this.show(page('Chat', askName));
    return form.receive('name', '');
  }
}

export class Chat extends Service {
  static threads = { Talk };
  static doctype = 'html5';
  initialState = { lines: [] as { name: string; text: string }[] };
}
