// The code that wrote the fixtures, and that resumes them. Their journals must keep matching it: add, but do not change.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { jwig, Page, Service, Session, xml, Xml } from '../../index.js';
import { laterService, render } from './since-format-2.js';

export const secrets = ['a secret that is only for these fixtures'];

// Due times are stored as dates, so what is to be found waiting has to wait for longer than anyone runs these tests.
const twoCenturies = 200 * 365 * 86_400;

const html = (body) => xml`<html><head><title>Fixture</title></head><body>${body}</body></html>`;
const ask = (name, text = '') =>
  html(xml`<form><p>${text}</p><input type="text" name=${name}/><input type="submit" name="next"/>
<input type="submit" name="back"/></form>`);

class Money {
  constructor(readonly cents: number) {}
  toString() {
    return `€${this.cents / 100}`;
  }
}

/** Every step tells `outside(name, key)` that it runs, and waits for it. */
export async function startSite(options, outside: (name: string, key: string) => unknown) {
  function* effect(session, name, result?) {
    return yield* session.step(name, async (context) => {
      await outside(name, context.key);
      return result?.();
    });
  }

  class Waiting extends Session {
    *main() {
      const chance = [Math.random(), Math.random(), this.uuid(), Date.now()].join(' ');
      const first = yield* this.show(
        html(xml`<form><input type="text" name="name"/><input type="file" name="note"/></form>`),
      );
      const request = [this.args.receive('from'), this.cookies.flavour, this.env.HTTP_USER_AGENT, this.context.plan];
      const { markup, when, prices, tags, big, bytes } = yield* effect(this, 'load', () => ({
        markup: xml`<b title=[title]>${'<'}<[rest]></b>`,
        when: new Date('2002-06-01T12:00:00Z'),
        prices: new Map([['tea', new Money(250)]]),
        tags: new Set(['green']),
        big: 2n ** 70n,
        bytes: Buffer.from([0, 255]),
      }));
      let caught;
      try {
        yield* effect(this, 'look up', () => {
          // Stacks are stored, and real ones would put this machine's paths into the fixtures.
          const stack = 'Error\n    at lookUp (shop.js:1:1)';
          const cause = Object.assign(new Error('gone'), { stack });
          throw Object.assign(new RangeError('no such item', { cause }), { code: 'E_ITEM', stack });
        });
      } catch (error) {
        caught = [error.name, error.message, error.code, error.cause.message];
      }
      const ticket = yield* this.shared('count', (state) => ++state.count);
      yield* this.show(ask('last', chance), { name: 'last' });

      const note = first.file('note');
      const content = yield* effect(this, 'read', async () => (await note.bytes()).toString('hex'));
      const facts = {
        chance,
        request,
        name: first.receive('name'),
        note: [note.filename, note.contentType, content],
        markup: markup instanceof Xml && String(markup.plug({ title: 't', rest: 'r' })),
        results: [when.toISOString(), String(prices.get('tea')), tags.has('green'), `${big}`, bytes.toString('hex')],
        caught,
        ticket,
      };
      return html(encodeURIComponent(JSON.stringify(facts)));
    }
  }

  class WentBack extends Session {
    *main() {
      const answers = [];
      for (const name of ['one', 'two', 'three']) {
        const form = yield* this.show(ask(name));
        if (form.receive('submit') === 'back') yield* this.back();
        answers.push(form.receive(name));
      }
      return html(answers.join(' '));
    }
  }

  class Restarted extends Session {
    *main(total = new Money(0)) {
      const form = yield* this.show(ask('cents', String(total)));
      yield* this.restart(new Money(total.cents + Number(form.receive('cents'))));
    }
  }

  const paying = (payment) =>
    class extends Session {
      *main() {
        const form = yield* this.show(ask('amount'));
        yield* effect(this, 'reserve');
        yield* effect(this, payment);
        return html(`paid ${form.receive('amount')}`);
      }
    };

  class Overdue extends Session {
    *main() {
      try {
        yield* this.show(ask('never'));
      } finally {
        yield* effect(this, 'release');
      }
    }
  }

  class Exited extends Session {
    *main() {
      yield* this.writeFile('receipt.csv', 'tea,2.50', { download: 'Receipt.csv' });
      return html('Goodbye');
    }
  }

  class Home extends Page {
    main() {
      return html(`Welcome, ${this.env.REMOTE_USER}`);
    }
  }

  class Shop extends Service {
    static threads = {
      Waiting,
      WentBack,
      Restarted,
      Failed: paying('fail'),
      Running: paying('hang'),
      Overdue,
      Exited,
    };
    initialState = { count: 0, stock: new Map() };
  }

  class Staff extends Service {
    static threads = { Home };
  }

  const services = { Shop: new Shop(), Staff: new Staff(), Closed: new Staff(), Later: laterService(effect) };
  const middleware = jwig(services, {
    classes: { Money },
    render,
    context: (req) => ({ plan: req.headers['x-plan'] }),
    showTimeout: twoCenturies,
    terminatedTimeout: twoCenturies,
    leaseTimeout: 3600,
    logger: { write() {} },
    ...options,
  });
  const server = createServer(middleware);
  await once(server.listen(0, '127.0.0.1'), 'listening');

  async function close() {
    server.closeAllConnections();
    server.close();
    await middleware.close();
  }
  return { services, Money, dialogues: middleware, origin: `http://127.0.0.1:${server.address().port}`, close };
}
