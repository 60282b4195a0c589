import { Log, Page, Service, Session, xml } from 'jwig';

const html = (body) => xml`<html><head><title>Test</title></head><body>${body}</body></html>`;

class Hit extends Session {
  *main() {
    return html(yield* this.shared('hit', (state) => ++state.visitors));
  }
}

class Game extends Service {
  static threads = { Hit };
  initialState = { visitors: 0 };
}

export class Person {
  constructor(login, password, name) {
    Object.assign(this, { login, password, name });
  }
}

class Add extends Session {
  *main() {
    const login = this.args.receive('login');
    yield* this.shared('add', (state) => void state.people.set(login, new Person(login, 'secret', `<${login}>`)));
    this.log(Log.INFO, 'added a user');
    if (this.args.receive('checkpoint', '')) yield* this.checkpoint();
  }
}

class List extends Page {
  async main() {
    if (this.args.receive('rollback', '')) await this.rollback();
    const people = await this.service.shared((state) => [...state.people.values()]);
    return html(people.map((person) => `${person.login} ${person instanceof Person};`));
  }
}

class Remind extends Session {
  *main() {
    const form = yield* this.show(html(xml`<form><input name="email"/><input type="submit"/></form>`));
    const to = form.receive('email');
    const sent = yield* this.sendMail({
      to,
      header: { 'Content-Type': 'text/plain; charset=iso-8859-1', Subject: 'JWIG password', From: 'root@example.org' },
      body: `Go to ${this.getUrl(List)} to log in.`,
      encoding: 'iso-8859-1',
    });
    yield* this.show(html(xml`<form>sent: ${sent}<input type="submit"/></form>`));
  }
}

class People extends Service {
  static threads = { Add, List, Remind };
  initialState = { people: new Map() };

  toXML({ people }) {
    const person = (p) =>
      xml`<person><login>${p.login}</login><password>${p.password}</password><name>${p.name}</name></person>`;
    return xml`<people>${[...people.values()].map(person)}</people>`;
  }

  fromXML(element) {
    const read = (each) => new Person(...[...each.children].map((part) => part.textContent));
    return { people: new Map([...element.children].map(read).map((person) => [person.login, person])) };
  }
}

class Enter extends Session {
  *main() {
    yield* this.makeUserFile({ users: { åse: 'blåbær' } });
    yield* this.setAccessControl({ realm: 'Members' });
    yield* this.writeFile('members.txt', 'for members');
    yield* this.show(html(xml`<form>inside<input type="submit"/></form>`));
    const removed = yield* this.removeAccessControl();
    return html(`${this.env.REMOTE_USER} ${removed}`);
  }
}

class Authentication extends Service {
  static threads = { Enter };
}

/** The examples of §8, §11 and §12 of the JWIG manual. */
export const manualServices = { Game, People, Authentication };
