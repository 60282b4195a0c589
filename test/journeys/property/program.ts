import { Journey, xml } from 'jwig';
import { html } from '../../support/app.js';

/** The journey that a plan describes. It notes each step that runs in `ran`. `flaw` makes it break a promise. */
export function journeyOf(plan, ran, flaw) {
  return class extends Journey {
    seen = {};
    passed = [];

    *main() {
      yield* this.run(plan, '');
      const links = this.passed.map((name) => this.changeUrl(name));
      yield* this.page('check', JSON.stringify(this.seen), links, xml`<button name="go"></button>`);
      yield* this.run([{ kind: 'effect', name: 'send' }], '');
      return html(xml`<h1>sent</h1>`);
    }

    *run(nodes, item) {
      const valueOf = (name) => this.seen[name + item] ?? this.seen[name];
      for (const node of nodes) {
        const name = node.name + item;
        if (node.kind === 'page') this.seen[name] = yield* this.ask(name, valueOf(node.about), valueOf(node.unlike));
        else if (node.kind === 'hub') yield* this.hub(node);
        else if (node.kind !== 'if') this.seen[name] = yield* this.act(node, name, valueOf(node.input));
        else if (valueOf(node.on) !== node.not) yield* this.run(node.body, item);
      }
    }

    *ask(name, about = '', unlike) {
      const check = (fields) => ({ a: fields.receive('a') === unlike && 'Refused' });
      const field = xml`<input name="a" required="required"/>`;
      const links = [-1, -3].map((back) => this.changeUrl(this.passed.at(back) ?? name));
      const form = yield* this.page(name, flaw === 'hides what it asks' ? () => '' : about, links, field, check);
      this.passed.push(name);
      return form.receive('a');
    }

    act({ kind, name: step }, name, input) {
      const seen = { ...this.seen };
      const work = ({ key }) => {
        const result = kind === 'repeatable' ? `of ${input}` : `no. ${ran.length}`;
        ran.push({ kind, name, input, seen, key, result });
        return result;
      };
      const mode = kind === 'once' && flaw === 'repeats a step' ? 'repeatable' : kind;
      return this.step(step, work, { input, [mode]: true });
    }

    *hub({ name, sections, item }) {
      const parts = [];
      for (const { name, body } of sections) parts.push(yield* this.section(name, () => this.run(body, '')));
      const items = yield* this.list(name, (id) => this.run(item, `.${name}.${id}`));
      parts.push(...items);
      const unfinished = parts.filter(({ status }) => status !== 'done');
      const form = yield* this.page(
        name,
        parts.map(({ id = '', status }) => `${id}:${status}`).join(' '),
        [...unfinished, ...parts].map(({ url }) => url),
        xml`<input name="id"/><button name="go"></button><button name="add"></button><button name="remove"></button>`,
        (fields) => ({ id: fields.receive('submit') === 'go' && unfinished.length > 0 && 'Refused' }),
      );
      if (form.receive('submit') === 'add') yield* items.add();
      if (form.receive('submit') === 'remove') yield* items.remove(form.receive('id'));
    }

    page(name, about, links, controls, check) {
      const anchors = [...links, this.backUrl ?? this.pageUrl(name)].map((url) => xml`<a class="to" href=${url}></a>`);
      return this.show(html(xml`<h1>${name}</h1><h2>${about}</h2>${anchors}<form>${controls}</form>`), { name, check });
    }
  };
}
