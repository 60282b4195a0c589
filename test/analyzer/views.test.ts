import { test } from 'vitest';
import { code, prelude, verify, verifyMain } from './support.js';

const top = `import { live, view } from 'jwig';`;

test('a view is a page wherever one is taken, and any field may be received from it', () =>
  verify({
    'app.ts': code`${prelude}${top}
      import { banner } from 'not-installed';
      const screen = (name, model = {}) => view(´apply/#{name}´, { ...model, title: name });
      class Apply extends Session {
        *main() {
          const you = yield* this.show(view('name', { banner: banner() }), { values: { name: 'Ann', agree: true } });
          const more = yield* this.show(screen(you.receive('next'), { you: you.data }));
          more.file('photo'); more.receiveAll(you.receive('which'));
          this.setTemporaryReply(view('wait'));
          if (more.receive('submit') === 'stop') yield* this.exit(screen('stopped'));
          yield* this.show({ name: 'lookalike', model: {} }); //! validity: or view(), but this may be an object
          yield* this.show(view('again', { form: you })); //! validity: cannot have a member "form"
          return view('done', { name: you.receive('name') });
        }
      }
      class Home extends Page { async main() { return view('home', { news: await fetch('/news') }); } }
      export class App extends Service { static threads = { Apply, Home }; }`,
  }));

test('a template that may be shown in place of a view is still checked', () =>
  verifyMain(
    code`
    const answer = yield* this.show(coin() ? view('long') : form(input('name')));
    answer.receive('name'); answer.receive('nickname', '');
    answer.receive('age'); //! receive: does not send it
    const read = (fields) => fields.receive('note', '');
    read(yield* this.show(view('long'))); read(yield* this.show(form(input('name'))));
    yield* this.show(coin() ? view('long') : page('No form')); //! receive: no way to go on`,
    { top },
  ));

test('a fragment may need any parent, and may refer to the rest of its view', () =>
  verifyMain(
    code`
    const rows = ['a', 'b'].map((name) => xml´<tr><td>#{name}</td></tr>´);
    const answer = yield* this.show(view('all', {
      rows, text: xml´Some <b>words</b> <[unplugged]>´, cell: xml´<th scope="col">A</th>´,
      items: xml´<li>One</li><li value="4">Four</li>´, terms: xml´<div><dt>A</dt><dd>B</dd></div>´,
      options: xml´<option>A</option>´, head: xml´<title>T</title><meta name="a" content="b"/><style>p {}</style>´,
      legend: xml´<legend>L</legend>´, source: xml´<source srcset="a.png"/><source src="a.mp4"/>´,
      shape: xml´<circle r="1"/>´, foot: xml´<tfoot><tr><td>1</td></tr></tfoot>´, area: xml´<area href="/" alt="a"/>´,
      label: xml´<section><label for="in-the-view">A</label><a submit="back">Back</a></section>´,
      own: xml´<form><input name="a"/></form>´,
      first: xml´<p id="either">A</p>´, second: xml´<p id="either">B</p>´,
    }));
    answer.receive('in-the-view');`,
    { top },
  ));

test('faults in a fragment are found, however deep in the model it lies', () =>
  verifyMain(
    code`
    const card = xml´<p><[text]></p>´;
    yield* this.show(view('a', { card: card.plug({ txet: 1 }) })); //! plug: Did you mean "text"
    yield* this.show(view('b', { tabs: [{ body: card.plug({ text: xml´<li>A</li>´ }) }] })); //! validity: <li> is not allowed here in <p>
    yield* this.show(view('c', { row: xml´<tr><td colspan="wide">A</td></tr>´ })); //! validity: colspan
    yield* this.show(view('d', { list: xml´<b id="a">A</b><i id="a">B</i>´ })); //! validity: more than once
    yield* this.show(view('e', { late: xml´<ul><li>A</li>#{() => xml´<p>B</p>´}</ul>´ })); //! validity: <p> is not allowed here in <ul>
    const model = {}, later = view('f', model);
    model.note = xml´<blink>A</blink>´; //! validity: blink
    return later;`,
    { top },
  ));

test('the PowerForms document of a view is read, and its fields are taken on trust', () =>
  verifyMain(
    code`
    yield* this.show(view('a'), { powerforms: xml´<powerforms><constraint field="any"><match><anything/></match></constraint></powerforms>´ });
    yield* this.show(view('b'), { powerforms: xml´<powerforms><constrant field="any"/></powerforms>´ }); //! powerforms: constrant`,
    { top },
  ));

test('a live value is text, and suits any attribute', () =>
  verifyMain(
    code`
    const t = (key) => live('t', key);
    const answer = yield* this.show(xml´<html lang=#{live('locale')} dir=#{live('direction')}>
      <head><title>#{t('title')}</title><script nonce=#{live('cspNonce')} src="/a.js"></script></head>
      <body><form><input type="hidden" name="_csrf" value=#{live('csrfToken')}/>
        <input name="a" placeholder=#{t('a')} disabled=#{live('locked')}/><button><[go]></button></form></body></html>´.plug({ go: t('go') }));
    answer.receive('_csrf'); answer.receive('a', '');
    answer.receive('a'); //! receive: may not send it
    const title = ´Error: #{t('title')}´; //! plug: cannot be part of a string
    const label = t('name') + ':'; //! plug: cannot be part of a string
    return page(xml´<ul><li>A</li>#{t('b')}</ul>´); //! validity: text is not allowed here in <ul>`,
    { top, doctype: 'html5' },
  ));

test("`check` gets the page's fields, may do I/O, and is not replayed", () =>
  verifyMain(
    code`
    let tries = 0;
    const ask = form([input('user'), xml´<input type="submit" name="cancel" formnovalidate="formnovalidate"/>´]);
    yield* this.show(ask, {
      values: { user: 'ann', other: 1 },
      async check(fields) {
        const known = await pool.query('select', [fields.receive('user'), closed]);
        return { user: known.rowCount > 0 && 'Taken' };
      },
    });
    yield* this.show(ask, { check: (fields) => ({ user: !fields.receive('usr') && 'Empty' }) }); //! receive: Did you mean "user"
    yield* this.show(view('a'), { check: (fields) => { fields.receive('any'); tries++; } }); //! replay: is changed in a check
    yield* this.show(ask, { check: () => this.step('look', () => 1) }); //! replay: cannot be used inside a check`,
    {
      top: `${top} import { Pool } from 'pg'; const pool = new Pool(); let closed = false; process.on('SIGHUP', () => { closed = true; });`,
      doctype: 'html5',
    },
  ));
