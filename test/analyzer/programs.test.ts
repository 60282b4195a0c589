import { test } from 'vitest';
import { code, verify } from './support.js';

const layout = code`import { xml } from 'jwig';
const shell = xml´<html lang="en"><head><title><[title]></title><[head]></head><body class=[theme]><nav><[nav]></nav><[main]></body></html>´;
export function layout({ title = 'Untitled', links = [], ...rest } = {}) {
  const nav = xml´<ul>#{links.map(({ href, text }, index) => xml´<li id="link-#{index}"><a href=#{href}>#{text}</a></li>´)}</ul>´;
  return shell.plug({ title, nav, ...rest });
}`;
const html5 = { doctype: 'html5' };

test("§6's buggy guessing game has its three faults", () =>
  verify({
    'game.ts': code`import { Service, Session, xml } from 'jwig';
    const wrap = xml´<html><head><title>Guess</title></head><body><[body]></body></html>´;
    const bare = xml´<html><body><[body]></body></html>´; //! validity: expected <head>
    const again = xml´<form>That is too <[what]>. <input type="text" name="guess"/><input type="submit" name="go"/></form>´;
    const askName = xml´<form>A record! <input type="text" name="name"/><input type="submit" name="go"/></form>´;
    const thanks = xml´<form>Thank you. <input type="submit" name="go"/></form>´;
    const score = xml´<p>The record is <[record]>, held by <[who]>.</p>´;
    class Play extends Session<BuggyGuess> {
      *main() {
        const secret = Math.ceil(Math.random() * 100);
        let guess = 0, guesses = 0;
        do {
          const form = yield* this.show(wrap.plug({ body: again.plug({ what: guess > secret ? 'high' : 'low' }) }));
          guess = Number(form.receive('guess'));
          guesses++;
        } while (guess !== secret);
        const { record, holder } = yield* this.shared('read', (state) => ({ ...state }));
        const text = score.plug({ record }).plug({ holder }); //! plug: "holder" does not exist
        const last = guesses < record ? askName : thanks;
        const form = yield* this.show(bare.plug({ body: xml´#{text}#{last}´ }));
        const name = form.receive('name'); //! receive: "name" is not always sent exactly once
        yield* this.shared('write', (state) => { state.holder = name; });
      }
    }
    export class BuggyGuess extends Service {
      static threads = { Play };
      initialState = { record: 100, holder: null as string | null };
    }`,
  }));

test('a wizard that is driven by a table, in plain JavaScript', () =>
  verify(
    {
      'layout.js': layout,
      'wizard.js': code`import { Service, Session, xml } from 'jwig';
      import { layout } from './layout.js';
      const STEPS = [
        { title: 'You', fields: [{ name: 'name', label: 'Name' }, { name: 'email', label: 'Email', type: 'email' }] },
        { title: 'Plan', fields: [{ name: 'plan', label: 'Plan', options: ['free', 'pro'] }, { name: 'seats', label: 'Seats', type: 'number', min: 1 }] },
      ];
      function control({ name, type = 'text', options, min }, value) {
        if (options) return xml´<select id=#{name} name=#{name}>#{options.map((o) => xml´<option selected=#{o === value}>#{o}</option>´)}</select>´;
        return xml´<input id=#{name} name=#{name} type=#{type} min=#{min} required=#{true}/>´;
      }
      const row = (field, answers, errors) => xml´<p><label for=#{field.name}>#{field.label}</label>#{control(field, answers[field.name])}
        #{errors?.[field.name] && xml´<strong>#{errors[field.name]}</strong>´}</p>´;
      const render = (step, answers, errors) =>
        layout({ title: step.title, main: xml´<form>#{step.fields.map((f) => row(f, answers, errors))}<button name="next">Next</button></form>´ });
      class Linear extends Session {
        *main() {
          let answers = {};
          for (const step of STEPS) {
            let errors;
            do {
              const form = yield* this.show(render(step, answers, errors));
              const given = step.fields.reduce((all, { name }) => ({ ...all, [name]: form.receive(name)?.trim() }), {});
              errors = Object.fromEntries(Object.entries(given).filter(([, value]) => !value).map(([key]) => [key, 'Required']));
              answers = { ...answers, ...given };
            } while (Object.keys(errors).length);
          }
          return layout({ main: xml´<dl>#{Object.entries(answers).flatMap(([k, v]) => [xml´<dt>#{k}</dt>´, xml´<dd>#{v}</dd>´])}</dl>´ });
        }
      }
      class BackAndForth extends Session {
        *main() {
          const answers = {};
          let at = 0;
          while (at < STEPS.length) {
            const step = STEPS[at];
            const form = yield* this.show(render(step, answers));
            for (const { name } of step.fields) answers[name] = form.receive(name);
            if (step.title === 'Plan') form.receive('email'); //! receive
            at += form.receive('submit') === 'back' ? -1 : 1;
          }
        }
      }
      export default class Signup extends Service { static threads = { Linear, BackAndForth }; }`,
    },
    html5,
  ));

test('a state machine with classes and an injected repository', () =>
  verify({
    'layout.js': layout,
    'todo.ts': code`import express from 'express';
      import { jwig, Service, Session, xml, type Fields, type Flow, type Xml } from 'jwig';
      import { layout } from './layout.js';
      enum Priority { Low = 'low', High = 'high' }
      class Todo {
        done = false;
        title: string;
        constructor(public id: number, title: string, public priority = Priority.Low) { this.title = title; }
        render(): Xml {
          return xml´<li id="todo-#{this.id}" class=#{this.priority}><img src="i.png" alt=#{this.title}/>
            <input type="checkbox" name="done" value=#{this.id} checked=#{this.done}/></li>´;
        }
      }
      class Repository {
        #todos = new Map<number, Todo>();
        async all() { return [...this.#todos.values()].sort((a, b) => a.id - b.id); }
        async add(title: string) { const id = this.#todos.size + 1; this.#todos.set(id, new Todo(id, title)); }
      }
      type Screen = { kind: 'list' } | { kind: 'add'; error?: string } | { kind: 'quit' };
      abstract class Dialogue<S extends Service> extends Session<S> {
        protected abstract title: string;
        protected *ask(body: Xml, ...buttons: string[]): Flow<Fields> {
          const main = xml´<form>#{body}#{buttons.map((name) => xml´<button name=#{name}>#{name}</button>´)}</form>´;
          return yield* this.show(layout({ title: this.title, main, links: [{ href: Manage, text: 'Start again' }] }));
        }
      }
      class Manage extends Dialogue<Todos> {
        protected title = 'Todos';
        *main() {
          let screen: Screen = { kind: 'list' };
          while (screen.kind !== 'quit') {
            switch (screen.kind) {
              case 'list': screen = yield* this.list(); break;
              case 'add': screen = yield* this.add(screen); break;
            }
          }
          yield* this.redirect('/');
        }
        private *list(): Flow<Screen> {
          const todos = yield* this.step('load', () => this.service.repository.all());
          const form = yield* this.ask(todos.length === 0 ? xml´<p>Nothing</p>´ : xml´<ol>#{todos.map((todo) => todo.render())}</ol>´, 'add', 'quit');
          form.receiveAll('done').map(Number);
          return { kind: form.receive('submit') === 'add' ? 'add' : 'quit' };
        }
        private *add({ error }: { error?: string }): Flow<Screen> {
          const form = yield* this.ask(xml´#{error && xml´<p role="alert">#{error}</p>´}<input name="title"/>´, 'save');
          const title = form.receive('title') ?? '';
          if (!title) return { kind: 'add', error: 'Give a title' };
          this.service.repository.add(title); //! replay: promise
          yield* this.step('save', () => this.service.repository.add(title));
          return { kind: 'list' };
        }
      }
      class Todos extends Service {
        static threads = { Manage };
        constructor(readonly repository: Repository) { super(); }
      }
      const app = express();
      app.get('/', (req, res) => res.send(req.query.name));
      app.use(jwig({ Todos: new Todos(new Repository()) }, { doctype: 'html5' })).listen(process.env.PORT ?? 3000);`,
  }));

test('a shop in CommonJS, with a table of handlers and a factory', () =>
  verify(
    {
      'node_modules/pg/package.json': '{}',
      'i18n.js': code`const texts = { en: { cart: 'Cart', n: (n) => n + ' items' }, da: { cart: 'Kurv', n: (n) => n + ' varer' } };
        module.exports = function translator(lang) { return function t(key) {
          const text = (texts[lang] || texts.en)[key];
          return typeof text === 'function' ? text.apply(null, Array.prototype.slice.call(arguments, 1)) : text;
        }; };`,
      'shop.js': code`const { Page, Service, Session, xml } = require('jwig');
      const translator = require('./i18n');
      const money = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR' });
      function Table(columns) { this.columns = columns; this.rows = xml´<[row]>´; }
      Table.prototype.add = function (record) {
        this.rows = this.rows.plug({ row: xml´<tr>#{this.columns.map(function (c) { return xml´<td>#{record[c]}</td>´; })}</tr><[row]>´ });
        return this;
      };
      Table.prototype.toXml = function () { return xml´<table><tbody>#{this.rows}</tbody></table>´; };
      const page = (title, ...parts) => xml´<html lang="en"><head><title>#{title}</title></head><body>#{parts}</body></html>´;
      const handlers = {
        *address(session, order) {
          const form = yield* session.show(page('Where?', xml´<form><textarea name="address"></textarea><button>OK</button></form>´));
          order.address = form.receive('address');
        },
        *coupon(session, order) {
          const form = yield* session.show(page('Coupon', xml´<form><input name="coupon"/><button>OK</button></form>´));
          order.coupon = form.receive('cupon'); //! receive: Did you mean "coupon"?
        },
      };
      function* retry(times, attempt) {
        for (var i = 0; ; i++) {
          try { return yield* attempt(i); } catch (error) { if (i >= times) throw error; }
        }
      }
      module.exports = function createShop(pool = new (require('pg').Pool)()) {
        class Checkout extends Session {
          *main() {
            const t = translator(this.cookies.lang), order = { lines: [] }, self = this;
            const { rows } = yield* retry(2, function* () { return yield* self.step('load', () => pool.query('select')); });
            for (;;) {
              const table = new Table(['name', 'price']);
              rows.forEach((row) => table.add({ name: String(row.name), price: money.format(row.price) }));
              const buttons = Object.keys(handlers).map((name) => xml´<button name=#{name}>#{name}</button>´);
              const form = yield* this.show(page(t('cart'), table.toXml(), xml´<form>#{t('n', rows.length)}#{buttons}</form>´));
              const handler = handlers[form.receive('submit')];
              if (!handler) break;
              yield* handler(this, order);
            }
            return page('Done', xml´<address>#{order.address?.split('\n').map((line) => xml´#{line}<br/>´)}</address>´);
          }
        }
        class Report extends Page {
          async main() {
            const [users, orders] = await Promise.all(['users', 'orders'].map((name) => pool.query(name).then((r) => Number(r.rowCount))));
            const weeks = Array.from({ length: 5 }, (_, w) => [...Array(7).keys()].map((d) => w * 7 + d));
            return page('Report', xml´<table>#{weeks.map((days) => xml´<tr>#{days.map((d) => xml´<td id="d#{d}" colspan=#{users}>#{orders}</td>´)}</tr>´)}</table>´);
          }
        }
        return class Shop extends Service { static threads = { Checkout, Report }; };
      };`,
    },
    html5,
  ));

test('a page and its fields that depend on the same condition', () =>
  verify(
    {
      'layout.js': layout,
      'app.js': code`import { Session, xml } from 'jwig';
      import { layout } from './layout.js';
      export class Account extends Session {
        *main() {
          const isCompany = this.args.receive('kind', '') === 'company';
          const vat = isCompany ? xml´<input name="vat"/>´ : null;
          const form = yield* this.show(layout({ main: xml´<form><input name="name"/>#{vat}<button>OK</button></form>´ }));
          if (isCompany) form.receive('vat');
          if (!isCompany) form.receive('vat'); //! receive
          form.receive('vat'); //! receive

          const user = JSON.parse(form.receive('name')), parts = [];
          if (user.role === 'admin') parts.push(xml´<input name="code"/>´);
          const next = yield* this.show(layout({ main: xml´<form>#{parts}<button name="a"/></form><form><input name="b"/><button name="go"/></form>´ }));
          const goesOn = next.receive('submit') === 'go';
          if (goesOn) return void next.receive('b');
          if (user.role !== 'admin') return;
          next.receive('code');
        }
      }
      export class Changing extends Session {
        *main() {
          const state = { extra: Math.random() < 0.5 };
          const form = yield* this.show(layout({ main: xml´<form>#{state.extra ? xml´<input name="x"/>´ : null}</form>´ }));
          Object.assign(state, { extra: Math.random() < 0.5 });
          if (state.extra) form.receive('x'); //! receive
        }
      }`,
    },
    html5,
  ));
