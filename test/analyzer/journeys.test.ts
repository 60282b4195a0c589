import { test } from 'vitest';
import { code, prelude, verify } from './support.js';

const imports = `import { Journey, jwig, view } from 'jwig';`;

/** Verifies a journey whose `main` has this body. Its `ask(name)` shows a page of one field. */
function verifyJourney(body, { top = '', members = '' } = {}) {
  return verify({
    'app.ts': code`${prelude}${imports}${top}
      class Main extends Journey {
        *ask(name, options = {}) {
          const back = this.backUrl && xml´<a href=#{this.backUrl}>Back</a>´;
          return (yield* this.show(form([back, input('a')]), { name, ...options })).receive('a');
        }
        ${members}
        *main() {
          ${body}
        }
      }
      export class App extends Service { static threads = { Main }; }`,
  });
}

test('a journey is HTML5, unless it or its service says otherwise', () =>
  verify({
    'app.ts': code`${prelude}${imports}
      const modern = page(xml´<main>A</main>´); //! validity: also seen at line 12
      class Base extends Journey {}
      class Plain extends Base { *main() { return modern; } }
      class Old extends Base { static doctype = 'xhtml1'; *main() { return modern; } }
      class Inherits extends Journey { *main() { return modern; } }
      class New extends Service { static threads = { Plain, Old }; }
      class Dated extends Service { static doctype = 'xhtml1'; static threads = { Inherits }; }
      jwig({ New, Dated }, { doctype: 'xhtml1' });`,
  }));

test('a journey is replayed like any session', () =>
  verifyJourney(code`
    fetch('/x'); //! replay: I/O
    yield* this.step('mail', () => fetch('/mail'), { once: true, input: 1 });
    this.section('a', () => this.ask('a')); //! replay: without ´yield*´
    this.list('b', (id) => this.ask(id)); //! replay: without ´yield*´
    const people = yield* this.list('c', (id) => this.ask(´c-#{id}´));
    people.add(); //! replay: without ´yield*´
    people.remove('1'); //! replay: without ´yield*´
    this.change('c-1'); //! replay: without ´yield*´`));

test('each page needs a name, which a view has already', () =>
  verifyJourney(code`
    yield* this.show(view('name'));
    yield* this.show(form('A'), { name: 'a' });
    yield* this.show(form('B')); //! journey: has no name
    yield* this.show(form('C'), { validate: false }); //! journey: has no name
    yield* this.show(form('D'), { name: coin() ? 'd' : undefined }); //! journey: may have no name
    yield* this.show(coin() ? view('e') : form('E')); //! journey: may have no name
    this.changeUrl('b');
    this.setTemporaryReply(page('Wait'));
    return page('Done');`));

test('a link must name a page, which may come later', () =>
  verifyJourney(code`
    const later = this.pageUrl('check');
    yield* this.ask('address');
    yield* this.show(view('apply/home'));
    yield* this.show(view('person'), { name: 'landlord' });
    const links = ['address', 'apply/home', 'landlord'].map((name) => this.changeUrl(name));
    this.changeUrl('adress'); //! journey: Did you mean "address"
    this.pageUrl('person'); //! journey: No page of this journey is named "person"
    this.changeUrl(coin() ? 'address' : 'phone'); //! journey: "phone"
    const answer = yield* this.show(view('check', { links, later }));
    if (coin()) yield* this.change(answer.receive('change'));
    if (coin()) yield* this.change(answer.receive('submit'));
    if (coin()) yield* this.change('home'); //! journey: "home"`));

test('names that are built draw no alarm, unless they cannot match', () =>
  verifyJourney(code`
    const count = Number(yield* this.ask('count'));
    for (let i = 1; i <= count; i++) yield* this.ask(´child-#{i}´);
    for (let i = 1; i <= count; i++) this.changeUrl('child-' + i);
    this.changeUrl('child-7');
    this.changeUrl(´chlid-#{count}´); //! journey: Did you mean "child-…"
    for (const i of [0, 1]) yield* this.ask(´parent-#{i}´);
    for (let i = 0; i < count; i++) this.changeUrl(´parent-#{i}´);
    const answers = { reference: this.uuid(), town: yield* this.ask('town') };
    if (coin()) answers.pet = yield* this.ask('pet');
    for (const name in answers) if (name !== 'reference') this.changeUrl(name);
    Object.keys(answers).filter((name) => name !== 'reference').map((name) => this.changeUrl(name));
    Object.entries(answers).filter(([name]) => name !== 'reference').map(([name]) => this.changeUrl(name));
    const rows = [{ label: 'Town', page: 'town' }, { label: 'Reference' }];
    rows.map(({ page }) => page && this.changeUrl(page));`));

test('the pages of one journey do not count for another', () =>
  verify({
    'app.ts': code`${prelude}${imports}
      class A extends Journey { *main() { yield* this.show(view('a')); this.changeUrl('a'); } }
      class B extends Journey { *main() { yield* this.show(view('b')); this.changeUrl('a'); } } //! journey: named "a"
      export class App extends Service { static threads = { A, B }; }`,
  }));

test('code that is not read may show a page of any name', () =>
  verifyJourney(
    code`
    const { status } = yield* this.section('address', () => lookUp(this)); //! unknown: cannot see the code
    this.changeUrl('postcode');
    if (status !== 'done') fetch('/x'); //! replay: I/O`,
    { top: `import { lookUp } from 'not-installed';` },
  ));

test('a task list, which has a form only once all is done', () =>
  verifyJourney(
    code`
    const you = yield* this.section('you', () => this.you());
    const work = yield* this.section('work', function* () { return xml´<b>#{yield* this.ask('job')}</b>´; }.bind(this));
    const labels = { notStarted: 'Not started', inProgress: 'In progress', done: 'Done' };
    const tasks = Object.entries({ you, work }).map(([title, { url, status }]) => xml´<li><a href=#{url}>#{title}</a> #{labels[status]}</li>´);
    const ready = [you, work].every(({ status }) => status === 'done');
    yield* this.show(page(xml´<ul>#{tasks}</ul>#{ready ? xml´<form><button>Send</button></form>´ : null}´), { name: 'tasks' });
    yield* this.show(page('No link and no form'), { name: 'stuck' }); //! receive: no way to go on
    this.changeUrl('job');
    this.changeUrl('work'); //! journey: named "work"
    if (you.status === 'done') yield* this.exit(you.value.summary);
    return page(xml´<ul><li>A</li>#{work.value}</ul>´); //! validity: <b> is not allowed here in <ul>`,
    {
      members: code`*you() {
        const answer = yield* this.show(form(input('name')), { name: 'name' });
        answer.receive('nmae'); //! receive: Did you mean "name"
        return { summary: page(answer.receive('name')) };
      }`,
    },
  ));

test('a section may be left at any of its pages, with its work half done', () =>
  verifyJourney(code`
    const self = this;
    let doc = xml´<p><[a]></p>´;
    const part = yield* this.section('part', function* () {
      yield* self.ask('first');
      const kept = doc;
      doc = xml´<p>Half way</p>´;
      try { yield* self.ask('second'); } finally { doc = kept; }
      return page('Done');
    });
    doc.plug({ a: 1 }); //! plug: may be missing
    yield* this.show(part.value, { name: 'result' }); //! validity: may be undefined //! receive: no way to go on`));

test('a list, with change and remove for each item', () =>
  verifyJourney(
    code`
    const people = yield* this.list('people', (id) => this.person(id));
    const rows = people.map(({ id, value, url }) => xml´<li id=#{´person-#{id}´}>#{value?.name}
      <a href=#{value ? this.changeUrl(´name-#{id}´) : url}>Change</a><button name="remove" value=#{id}>Remove</button></li>´);
    const answer = yield* this.show(form(xml´<ul>#{rows}</ul><button name="add">Add</button>´), { name: 'people' });
    if (answer.receive('submit') === 'add' || people.length === 0) yield* people.add();
    if (answer.receive('submit') === 'remove') yield* people.remove(answer.receive('remove'));
    for (const { id } of people) this.changeUrl(´age-#{id}´); //! journey: named "age-…"
    yield* this.show(view('check', { people, first: people[0], done: people.filter(({ status }) => status === 'done') }));
    return page(xml´<p>#{people.map(({ value }) => value?.card)}</p>´); //! validity: <div> is not allowed here in <p>`,
    {
      members: code`*person(id) {
        const name = yield* this.ask(´name-#{id}´);
        const pets = yield* this.list('pets', (pet) => this.ask(´pet-#{id}-#{pet}´));
        if ((yield* this.ask(´pets-#{id}´)) === 'more') yield* pets.add();
        return { name, card: xml´<div>#{name}</div>´ };
      }`,
    },
  ));

test('what a section refuses at run time', () =>
  verifyJourney(
    code`
    yield* this.section('a', () => this.lookUp());
    yield* this.step('after', () => 1);
    yield* this.section('b', this.ask('b')); //! journey: takes a name and then a function
    yield* this.list('c', (id) => { this.ask(id); }); //! replay: is not a session operation or a generator //! replay: without ´yield*´`,
    {
      members: code`*lookUp() {
        yield* this.step('find', () => 1, { repeatable: true });
        yield* this.step('mail', () => 1, { once: true });
        yield* this.step('pay', () => 1); //! journey: once: true
      }`,
    },
  ));

test("a class's own members stand in place of a journey's", () =>
  verify({
    'app.ts': code`${prelude}${imports}
      class Till extends Session {
        list = ['a'];
        change(paid) { return paid - 1; }
        *section(title) { return yield* this.show(form(input(title))); }
        *main() { this.change(2); (yield* this.section(this.list[0])).receive('b'); } //! receive: never sent
      }
      class Own extends Journey {
        changeUrl(name) { return super.changeUrl(´own-#{name}´); }
        *main() { yield* this.show(view('own-a')); this.changeUrl('a'); }
      }
      export class App extends Service { static threads = { Till, Own }; }`,
  }));
