// What format 1 could not store. As in site.ts: add, but do not change.
import { Journey, Service, Session, view } from '../../index.js';

const page = (text) => view('page', { text });

export const render = (name, { text, form }) =>
  `<body><p>${text}</p><form method="post" action="${form.action}"><input name="a" value="${form.values.a ?? ''}">${name === 'upload' ? '<input type="file" name="file">' : ''}</form></body>`;

export function laterService(effect) {
  class Wandered extends Journey {
    *main() {
      const ask = (name) => this.show(page(name), { name });
      const people = yield* this.list('people', function* (id) {
        return (yield* ask(`person-${id}`)).receive('a');
      });
      if ((yield* ask('people')).receive('a') === 'add') yield* people.add();
      const home = (yield* ask('home')).receive('a');
      const landlord = home === 'rent' ? (yield* ask('landlord')).receive('a') : 'nobody';
      yield* ask('check');
      return page([...people.map(({ value }) => value), home, landlord].join(' '));
    }
  }

  class Away extends Session {
    static owner = () => 'ann';

    *main() {
      const [early, late] = [this.signalId('early'), this.signalId('late')];
      yield* this.show(page(`${early} ${late} ${new URL(this.returnUrl()).pathname}`));
      const patched = this.patched('since format 2');
      const sent = yield* this.leave('https://bank.example/pay');
      return page([patched, sent.receive('code'), yield* this.waitFor('early'), yield* this.waitFor('late')].join(' '));
    }
  }

  class Uploaded extends Session {
    *main() {
      class BankError extends Error {
        response = { status: 402 };
        stack = 'BankError\n    at charge (shop.js:1:1)';
      }
      const file = (yield* this.show(view('upload'))).file('file');
      let caught;
      try {
        yield* effect(this, 'refuse', () => Promise.reject(new BankError()));
      } catch (error) {
        caught = `${error instanceof BankError} ${error.response.status}`;
      }
      yield* this.show(page('uploaded'));
      const text = yield* effect(this, 'read', async () =>
        (await file.bytes()).toString().replace(/-+/, (run) => run.length),
      );
      return page(`${text} ${caught}`);
    }
  }

  return new (class extends Service {
    static threads = { Wandered, Away, Uploaded };
    initialState = { seats: new Map() };
  })();
}
