import { describe, test } from 'vitest';
import { code, verifyMain } from './support.js';

describe('gaps', () => {
  test('a misspelt gap gets a suggestion, on the line of its key', () =>
    verifyMain(code`
      xml´<p><[holder]> <[score]></p>´.plug({
        score: 1,
        holdre: 'x', //! plug: Did you mean "holder"?
      });`));

  test('a gap cannot be plugged twice', () =>
    verifyMain(code`xml´<p><[a]></p>´.plug({ a: 1 }).plug({ a: 2 }); //! plug: no open gaps`));

  test('keys are plugged left to right', () =>
    verifyMain(code`
      const outer = xml´<p><[a]></p>´, inner = xml´<b><[b]></b>´;
      outer.plug({ a: inner, b: 1 });
      outer.plug({ b: 1, a: inner }); //! plug`));

  test('a gap that one branch closes may be missing', () =>
    verifyMain(code`
      let doc = xml´<p><[a]><[b]></p>´;
      if (coin()) doc = doc.plug({ a: 1 });
      doc.plug({ b: 1 });
      doc.plug({ a: 1 }); //! plug: may be missing`));

  test('a loop must open its gap again', () =>
    verifyMain(code`
      let good = xml´<ul><[items]></ul>´, bad = good;
      while (coin()) {
        good = good.plug({ items: xml´<li><[text]></li><[items]>´ }).plug({ text: 'x' });
        bad = bad.plug({ items: xml´<li>x</li>´ }); //! plug: may be missing
      }
      return page(good);`));

  test('gaps in an interpolated value stay open, unless the list may be empty or a code gap gives them', () =>
    verifyMain(code`
      const item = xml´<li><[a]></li>´;
      xml´<ul>#{[item, item]}</ul>´.plug({ a: 1 });
      xml´<ul>#{[item].filter(coin)}</ul>´.plug({ a: 1 }); //! plug: may be missing
      xml´<ul>#{() => item}</ul>´.plug({ a: 1 }); //! plug: does not exist`));

  test('a template cannot go into an attribute or a JSON script', () =>
    verifyMain(code`
      const bold = xml´<b>x</b>´;
      xml´<p class=[c]><[c]></p>´.plug({ c: coin() ? 'a' : bold }); //! plug: in an attribute
      xml´<p class="a #{[bold]}"/>´; //! plug: in an attribute
      xml´<script type="application/json">#{bold}</script>´; //! plug: JSON
      return page(xml´<p class=#{() => bold}/>´); //! plug: code gap`));

  test('spread and optional keys are followed', () =>
    verifyMain(code`
      const doc = xml´<p><[a]><[b]></p>´, base = { a: 1 };
      doc.plug({ ...base, ...(coin() && { b: 2 }) }).plug({ b: 3 }); //! plug: may be missing
      doc.plug(Object.fromEntries(['a', 'c'].map((key) => [key, key]))); //! plug: "c"
      for (const key of ['a', 'b']) doc.plug({ [key]: 1 });`));

  test('a promise cannot be plugged', () =>
    verifyMain(code`yield* this.step('s', async () => {
      const later = async () => 'x';
      xml´<p>#{await later()}</p>´;
      xml´<p>#{later()}</p>´; //! plug: promise
    });`));
});

describe('flow', () => {
  test('a helper that is used in two ways does not mix them', () =>
    verifyMain(code`
      const box = (content) => xml´<div><[content]></div>´.plug({ content });
      const nest = (make) => box(make());
      box(xml´<[a]>´).plug({ a: 1 });
      nest(() => nest(() => nest(() => xml´<[b]>´))).plug({ b: 1 });
      box(xml´<[b]>´).plug({ a: 1 }); //! plug`));

  test('try, catch and finally', () =>
    verifyMain(code`
      let doc = xml´<p><[a]><[b]><[c]></p>´;
      try {
        yield* this.step('one', () => 1);
        doc = doc.plug({ a: 1 });
        yield* this.step('two', () => 2);
      } catch {
        doc.plug({ a: 2 }); //! plug: may be missing
        return;
      } finally {
        doc = doc.plug({ b: 1 });
      }
      doc.plug({ c: 1 });
      doc.plug({ b: 1 }); //! plug: does not exist`));

  test('exit does not return, but runs finally', () =>
    verifyMain(code`
      let doc = xml´<p><[a]></p>´;
      try {
        if (coin()) { doc = doc.plug({ a: 1 }); yield* this.exit(page(doc)); }
        doc.plug({ a: 1 });
      } finally {
        doc.plug({ a: 1 }); //! plug
      }`));

  test('a thrown value reaches its catch', () =>
    verifyMain(
      code`
      try { refuse(); } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        error.doc.plug({ why: 1 });
        error.doc.plug({ who: 1 }); //! plug
      }`,
      {
        top: code`class Refusal extends Error { constructor(readonly doc: Xml) { super('no'); } }
        function refuse() { throw new Refusal(xml´<[why]>´); }`,
      },
    ));

  test('switch, with fall-through and labelled jumps', () =>
    verifyMain(code`
      let doc = xml´<[a]><[b]>´;
      outer: for (;;) {
        switch (coin() ? 'x' : coin() ? 'y' : 'z') {
          case 'x': doc = doc.plug({ a: 1 });
          case 'y': break outer;
          default: continue outer;
        }
      }
      doc.plug({ b: 1 });
      doc.plug({ a: 1 }); //! plug: may be missing`));

  test('class fields are updated in order', () =>
    verifyMain(code`this.fill(); this.doc.plug({ b: 1 }); this.#open.plug({ a: 1 }); //! plug: does not exist`, {
      members: code`doc = xml´<[a]>´; get #open() { return this.doc; } fill() { this.doc = this.doc.plug({ a: xml´<[b]>´ }); }`,
    }));

  test('recursion, direct and mutual', () =>
    verifyMain(
      code`
      list(Math.random()).plug({ end: 1 });
      even(Math.random()).plug({ even: 1 }); //! plug: may be missing`,
      {
        top: code`
        function list(n) {
          if (n <= 0) return xml´<[end]>´;
          let doc = xml´<p><[n]></p><[rest]>´;
          const rest = list(n - 1);
          doc = doc.plug({ n });
          return doc.plug({ rest });
        }
        function even(n) { return n <= 0 ? xml´<[even]>´ : odd(n - 1); }
        function odd(n) { return n <= 0 ? xml´<[odd]>´ : even(n - 1); }`,
      },
    ));

  test('a closure from an earlier round keeps its own variable', () =>
    verifyMain(code`
      let earlier;
      while (coin()) {
        let doc = xml´<[a]>´;
        earlier?.().plug({ a: 1 }); //! plug
        earlier = () => doc;
        doc = xml´closed´;
      }`));

  test('reduce, destructuring, maps and generators', () =>
    verifyMain(code`
      const { first, rest: [, second = xml´<[b]>´] } = { first: xml´<[a]>´, rest: [1] };
      ['p', 'q'].reduce((doc, text) => doc.plug({ a: xml´#{text}<[a]>´ }), first);
      ['p', 'q'].reduce((doc, text) => doc.plug({ a: text }), first); //! plug
      const byName = new Map([['first', first], ['second', second]]);
      byName.get('second').plug({ b: 1 });
      function* both() { yield first; yield* [second]; }
      for (const doc of both()) doc.plug({ a: 1 }); //! plug`));

  test('what restart carries reaches main', () =>
    verifyMain(code`
      const doc = carried ? carried.doc : xml´<[a]>´;
      const next = doc.plug({ a: 1 }); //! plug: may be missing
      yield* this.restart({ doc: next });`));

  test('a template that one thread puts in shared data reaches another', () =>
    verifyMain(
      code`
      const banner = yield* this.shared('read', (state) => state.banner);
      banner.plug({ who: 1 }); //! plug: may be missing`,
      {
        top: code`class Admin extends Page { async main() { await this.service.shared((state) => { state.banner = xml´closed´; }); } }`,
        service: code`static { this.threads.Admin = Admin; } initialState = { banner: xml´<[who]>´ };`,
      },
    ));

  test('a function that nothing calls is still read', () =>
    verifyMain('', {
      top: code`export function spare(doc, text) {
        doc.plug({ anything: text });
        return xml´<p><[a]></p>´.plug({ b: text }); //! plug
      }`,
    }));
});
