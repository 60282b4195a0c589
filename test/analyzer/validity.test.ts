import { describe, expect, test } from 'vitest';
import { code, verify, verifyMain } from './support.js';

describe('content', () => {
  test('the message gives the chain of plugs', async () => {
    const [{ message }] = await verifyMain(code`
      const inner = xml´<li>x</li>´;
      const outer = xml´<p><[text]></p>´.plug({ text: inner }); //! validity: <li> is not allowed here in <p>
      return page(outer);`);
    expect(message.split('\n  ').slice(1)).toEqual([
      '<li> is at line 12',
      'plugged into "text" at line 13',
      'plugged into "body" at line 3',
    ]);
  });

  test('a page is one html element', () =>
    verifyMain(code`
      if (coin()) return xml´<p/>´; //! validity: one <html> element
      if (coin()) return 'text'; //! validity: plain text
      if (coin()) return xml´#{page('')}#{page('')}´; //! validity: one <html> element
      if (coin()) return xml´<html><head><[title]></head><body/></html>´; //! validity: <head> ends too early
      let doc; if (coin()) doc = form('');
      yield* this.show(doc); //! validity: undefined`));

  test('what post-processing removes or adds is not a fault', () =>
    verifyMain(code`
      const items = this.args.receiveAll('x');
      return page(xml´
        <ul>#{items.map((item) => xml´<li>#{item}</li>´)}</ul><dl><[none]></dl>
        <ol>#{coin() ? xml´<li/>´ : 'gone with its list'}</ol>
        <table><tbody>#{items.map(() => xml´<tr>#{items.map((item) => xml´<td>#{item}</td>´)}</tr>´)}</tbody></table>
        <form><select name="s"><optgroup label="g"><[none]></optgroup></select><a submit="x" status="y">z</a></form>´);`));

  test('text in a list that stays is', () =>
    verifyMain(
      code`return page(xml´<ul><li/>#{coin() && xml´<li/>´}</ul>´); //! validity: text is not allowed here in <ul>`,
    ));

  test('one wrapper is used in two ways on one page', () =>
    verifyMain(code`
      const same = (content) => xml´<[content]>´.plug({ content });
      return page(xml´<ul>#{same(xml´<li/>´)}</ul><p>#{same('text')}</p>´);`));

  test('a fault that only the second round of a loop makes', () =>
    verifyMain(code`
      let doc = xml´text´;
      while (coin()) doc = xml´<a href="x"><[inner]></a>´.plug({ inner: doc }); //! validity: <a>
      return page(doc);`));

  test('a recursive tree', () =>
    verifyMain(code`
      const data = JSON.parse(this.args.receive('tree', '[]'));
      const tree = (nodes) => xml´<ul>#{nodes.map((node) => xml´<li>#{node.name}#{tree(node.children)}</li>´)}</ul>´;
      const wrong = (nodes) => xml´<ul>#{nodes.map((node) => xml´<li/>#{wrong(node.children)}´)}</ul>´; //! validity: <ul> is not allowed here in <ul>
      if (coin()) return page(tree(data));
      return page(wrong(data));`));

  test('many optional plugs do not multiply', () => {
    const names = Array.from({ length: 40 }, (_, index) => `g${index}`);
    return verifyMain(code`
      let doc = xml´${names.map((name) => `<p><[${name}]></p>`).join('')}´;
      ${names.map((name) => `if (coin()) doc = doc.plug({ ${name}: xml´<b/>´ });`).join('\n')}
      return page(doc);`);
  });

  test('code gaps, temporary replies and pages are checked', () =>
    verifyMain(
      code`
      this.setTemporaryReply(xml´<p>Wait</p>´); //! validity
      let late = xml´<b/>´;
      const doc = page(xml´<p>#{() => late}</p>´);
      late = xml´<div/>´; //! validity: <div>
      return doc;`,
      { top: code`export class One extends Page { async main() { return page(xml´<td/>´); } } //! validity: <td>` },
    ));
});

describe('attributes', () => {
  test('plugged values', () =>
    verifyMain(code`
      const p = xml´<p align=[align] id=[id]/>´; //! validity: may be "middle" //! validity: may be any text
      if (coin()) return page(p.plug({ align: coin() ? 'left' : null, id: 'row' + Math.floor(Math.random()) }));
      if (coin()) return page(xml´<input type="checkbox" name="a" checked=#{coin()}/><a href=#{Main}/>´);
      if (coin()) return page(p.plug({ align: coin() ? 'left' : 'middle' }));
      if (coin()) return page(p.plug({ align: this.args.receive('a', '') }));
      if (coin()) return page(xml´<img src="a" alt=[alt]/>´); //! validity: alt
      return page(xml´<p colour="red"/>´); //! validity: colour`));

  test('ids are unique, and those referred to exist', () =>
    verifyMain(code`
      const tag = xml´<p id="tag"/>´; //! validity: also seen at line 16
      if (coin()) return page(coin() ? tag : xml´<div id="tag"/><label for="tag"/>´);
      if (coin()) return page(['a', 'b'].map((id) => xml´<p id=#{id}/>´));
      if (coin()) return page([tag, tag]);
      if (coin()) return page(this.args.receiveAll('x').map(() => tag));
      return page(xml´#{tag}<label for="tog"/>´); //! validity: did you mean "tag"`));

  test('holes that test the same thing agree', () =>
    verifyMain(
      code`
      const error = this.args.receive('error');
      return page(xml´<input name="a" aria-describedby=#{error ? 'why' : null}/>#{error ? xml´<p id="why"/>´ : ''}´);`,
      { doctype: 'html5' },
    ));
});

describe('the doctype', () => {
  const program = (mark, { thread = '', service = '', options = '' }) => ({
    'app.js': code`import { jwig, Page, Service, xml } from 'jwig';
    class Main extends Page { ${thread}
      main() { return xml´<html><head><title>T</title></head><body><main/></body></html>´; } ${mark}
    }
    class App extends Service { static threads = { Main }; ${service} }
    export const createApp = (app) => app.use(jwig([App], { ${options} }));`,
  });
  const [invalid, html5, xhtml1] = [
    '//! validity: XHTML 1.0',
    "static doctype = 'html5';",
    "static doctype = 'xhtml1';",
  ];

  test('is xhtml1 by default', () => verify(program(invalid, {})));
  test('comes from the option of analyze', () => verify(program('', {}), { doctype: 'html5' }));
  test('comes from the call of jwig first', () =>
    verify(program('', { options: "doctype: 'html5'" }), { doctype: 'xhtml1' }));
  test('comes from the service before that', () =>
    verify(program(invalid, { service: xhtml1, options: "doctype: 'html5'" })));
  test('comes from the thread before that', () => verify(program('', { thread: html5, service: xhtml1 })));
});

test('attributes are allowed by the call of jwig and by the option of analyze', () =>
  verify(
    {
      'app.js': code`import { jwig, Page, Service, xml } from 'jwig';
      class Main extends Page {
        main() { return xml´<html><head><title>T</title></head><body hx-boost @click="a" v-if="b"/></html>´; } //! validity: v-if
      }
      class App extends Service { static threads = { Main }; }
      export default jwig([App], { allowAttributes: ['hx-*'] });`,
    },
    { allowAttributes: ['@*'] },
  ));

test('templates are read and kept as at run time', () =>
  verifyMain(
    code`yield* this.show(form(unsafeXml('<p title=a&b>1 < 2<ul><li>a<li><textarea name=t>a<br>b</textarea></ul>')));
    yield* this.show(form(xml´<ul>gone</ul><table><tbody data-jwig-keep/></table>´));
    yield* this.show(form(xml´<ul data-jwig-keep>kept</ul>´)); //! validity: text is not allowed here in <ul>
    yield* this.show(form(xml´<ul><todo-item/></ul>´)); //! validity: <todo-item> is not allowed here in <ul>
    xml´<ul><li></ul>´; //! syntax: Expected </li>`,
    { doctype: 'html5' },
  ));
