import { describe, test } from 'vitest';
import { code, verifyMain } from './support.js';

describe('the rules of §5', () => {
  test('each kind of control', () =>
    verifyMain(code`
      const f = yield* this.show(form(xml´
        <input name="text"/><textarea name="area" rows="1" cols="1"/><input type="hidden" name="hidden"/>
        <input type="radio" name="radio" value="1"/><input type="radio" name="radio" value="2"/>
        <input type="checkbox" name="box"/><input type="checkbox" name="boxes"/><input type="checkbox" name="boxes"/>
        <select name="one"/><select name="many" multiple="multiple"><option>a</option></select>
        <input type="file" name="file"/><input name="twice"/><input name="twice"/><input name="off" disabled="disabled"/>´));
      for (const name of ['text', 'area', 'hidden', 'radio', 'one', 'file', 'file.filename', 'submit', 'submit.x']) f.receive(name);
      f.file('file'); f.files('file'); f.receive('box', ''); f.receiveAll('boxes'); f.receiveAll('many'); f.receiveAll('twice');
      f.receive('box'); //! receive: checkbox
      f.receive('boxes', ''); //! receive: several values
      f.receive('many'); //! receive: several values
      f.receive('twice'); //! receive: several values
      f.receive('off'); //! receive: disabled
      f.file('text'); //! receive: not a file control
      f.receive('text.filename'); //! receive: never sent
      f.receiveAll('boxs'); //! receive: Did you mean
      f.receive('txet', ''); //! receive: Did you mean "text"?`));

  test('a field that is there on some paths, or any number of times', () =>
    verifyMain(code`
      const rows = [input('first')];
      while (coin()) rows.push(input('row'));
      rows.push(coin() ? input('either') : xml´<p>#{input('either')}</p>´, coin() ? input('maybe') : null);
      const f = yield* this.show(form(rows));
      f.receive('first'); f.receive('either'); f.receive('maybe', ''); f.receiveAll('row');
      f.receive('maybe'); //! receive: not always sent exactly once
      f.receive('row', ''); //! receive: several`));

  test('with several forms, the pressed button tells which was sent', () =>
    verifyMain(code`
      while (true) {
        const f = yield* this.show(page(xml´
          <form>#{input('title')}<input type="submit" name="add"/></form>
          <form>#{input('id')}<input type="submit" name="remove"/><a submit="drop">drop</a></form>
          <form action="/search">#{input('q')}</form>´));
        f.receive('title'); //! receive: not every form
        f.receive('q', ''); //! receive: never sent
        if (f.receive('submit') === 'add') f.receive('title'); else f.receive('id');
        const pressed = f.receive('submit');
        switch (pressed) {
          case 'remove': case 'drop': f.receive('id'); break;
          default: f.receive('title');
        }
        if (pressed !== 'remove') f.receive('title'); //! receive
      }`));

  test('what was pressed in an earlier round says nothing about this one', () =>
    verifyMain(code`
      let before;
      while (true) {
        const f = yield* this.show(page(xml´<form>#{input('a')}<button name="one"/></form><form><button name="two"/></form>´));
        if (before === 'one') f.receive('a'); //! receive
        before = f.receive('submit');
      }`));

  test('buttons that share a name give one value', () =>
    verifyMain(code`
      const f = yield* this.show(page(xml´<form><button name="size" value="s"/><button name="size" value="m"/></form>´));
      f.receive('size');
      const g = yield* this.show(form(xml´<button name="size" value="s"/>´));
      g.receive('size'); //! receive`));

  test('fields cannot be read after a formnovalidate button', () =>
    verifyMain(
      code`
      const f = yield* this.show(form(xml´#{input('a')}<button name="back" formnovalidate="">Back</button>´));
      f.unchecked.receive('a');
      f.receive('a', ''); //! receive: also seen at line 15
      f.data;
      if (f.receive('submit') !== 'back') f.receive('a');
      if (f.skipped) yield* this.back();
      f.receive('a');`,
      { doctype: 'html5' },
    ));

  test('form attributes, disabled fieldsets and template elements', () =>
    verifyMain(
      code`
      const f = yield* this.show(page(xml´
        <form id="main"><fieldset disabled="">#{input('off')}</fieldset><template>#{input('inert')}</template><button>Go</button></form>
        <input name="joined" form="main"/>#{input('stray')}´));
      f.receive('joined');
      f.receive('off'); //! receive
      f.receive('inert'); //! receive
      f.receive('stray'); //! receive`,
      { doctype: 'html5' },
    ));

  test('a page needs a way to go on', () =>
    verifyMain(code`
      yield* this.show(page('text')); //! receive: has no way to go on
      yield* this.show(coin() ? form('') : page(xml´<form action="/x"/>´)); //! receive: may have no way
      yield* this.show(page(xml´<a href=#{this.continueUrl()}>on</a>´));
      yield* this.show(page(xml´<form/><a submit="x">on</a>´)); //! receive: not inside a form
      return page('The last page needs none.');`));
});

describe('flow', () => {
  test('a helper keeps each page with its own field', () =>
    verifyMain(code`yield* this.ask('a', 'a'); yield* ask(this, form(input('b')), 'b'); yield* this.ask('c', 'd');`, {
      top: code`function* ask(session, doc, name) { return (yield* session.show(doc)).receive(name); }`,
      members: code`*ask(shown, read): Flow<string> {
        const f = yield* this.show(form(input(shown)));
        return f.receive(read); //! receive: "d" is never sent
      }`,
    }));

  test('an old answer stays with its own page', () =>
    verifyMain(code`
      const first = yield* this.show(form(input('a')));
      const second = yield* this.show(form(input('b')));
      first.receive('a'); second.receive('b');
      second.receive('a'); //! receive`));

  test('names from lists, counted loops and concatenation', () =>
    verifyMain(code`
      const spec = { name: 'Name', city: 'City' }, parts = [];
      for (let i = 1; i <= 3; i++) parts.push(input('q' + i));
      const f = yield* this.show(form([parts, Object.entries(spec).map(([key, label]) => xml´#{label} #{input(´to-#{key}´)}´)]));
      for (let i = 1; i <= 3; i++) f.receive(´q#{i}´);
      Object.keys(spec).forEach((key) => f.receive('to-' + key));
      for (let i = 0; i < 3; i++) f.receive(´q#{i}´); //! receive: "q0"`));

  test('a computed name is unknown, unless it has a fallback or is built for each item of one list', () =>
    verifyMain(code`
      const ids = this.args.receiveAll('id');
      const f = yield* this.show(form([input('note'), ids.map((id) => input('qty-' + id))]));
      f.receive('note');
      for (const id of ids) {
        f.receive('qty-' + id, '0');
        f.receive('qty-' + id);
        f.receive('amount-' + id, '0'); //! receive: never sent
      }
      for (const id of this.args.receiveAll('other')) f.receive('qty-' + id); //! unknown: computed
      const g = yield* this.show(form(ids.map((id) => (coin() ? input('qty-' + id) : ''))));
      for (const id of ids) g.receive('qty-' + id); //! unknown: computed`));

  test('fields from a code gap, and in an element that post-processing may remove', () =>
    verifyMain(code`
      const rows = coin() ? xml´<tr><td/></tr>´ : null;
      const f = yield* this.show(form(xml´#{async () => input('late')}
        <table><thead><tr><th>#{input('all')}</th></tr></thead><tbody>#{rows}</tbody></table>´));
      f.receive('late');
      f.receive('all'); //! receive`));

  test('a question that asks again by recursion', () =>
    verifyMain(code`yield* this.ask();`, {
      members: code`*ask(hint = '') {
        let doc = xml´<[hint]>#{input('n')}´;
        doc = doc.plug({ hint });
        const f = yield* this.show(form(doc));
        const rest = f.receive('n') === '' ? yield* this.ask(hint + '!') : '';
        return rest + f.receive('m'); //! receive
      }`,
    }));
});

test('a name that is picked by a computed index', () =>
  verifyMain(code`
    const names = ['a', 'b', 'c'];
    for (let at = 0; coin(); at++) {
      const name = names[at];
      const f = yield* this.show(form(input(name)));
      f.receive(name);
    }`));

test('a condition on outside data holds until that data is changed', () =>
  verifyMain(code`
    const user = JSON.parse(this.args.receive('user'));
    const f = yield* this.show(form([user.isAdmin ? input('a') : '', user.cart.length > 0 ? input('b') : '']));
    if (user.isAdmin) f.receive('a');
    user.cart.push(1);
    if (user.cart.length > 0) f.receive('b'); //! receive
    const g = yield* this.show(form(user.isNew ? input('c') : ''));
    user.isNew = true;
    if (user.isNew) g.receive('c'); //! receive`));
