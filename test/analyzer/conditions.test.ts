import { xml } from 'jwig';
import { expect, test } from 'vitest';
import { analyze } from '../../analyzer/index.js';
import { seeded } from './mutants.js';
import { code, verifyMain, writeProject } from './support.js';

test('fields under many independent flags', () => {
  const names = Array.from({ length: 12 }, (_, index) => `f${index}`);
  return verifyMain(code`
    ${names.map((name) => code`const ${name} = this.args.receive('${name}', '') === 'on';`).join('\n')}
    const f = yield* this.show(form([${names.map((name) => `${name} ? input('${name}') : ''`).join()}]));
    ${names.map((name) => `if (${name}) f.receive('${name}');`).join('\n')}
    if (f0 && !f1) f.receive('f1'); //! receive: never sent
    if (f0 || f1) f.receive('f1'); //! receive: may not send it`);
});

test('one condition, written in several ways and places', () =>
  verifyMain(
    code`
    const first = yield* this.show(form([input('age'), input('kind'), xml´<input type="checkbox" name="extra" value="a"/>´]));
    const user = yield* this.step('load', async () => (await fetch('/user')).json());
    const answers = { age: Number(first.receive('age')), kind: first.receive('kind'), extras: first.receiveAll('extra') };
    let doc = xml´<[fields]><[old]>´.plug({ fields: fieldsFor(answers, user) });
    if (this.patched('a')) doc = doc.plug({ old: input('patch') });
    const f = yield* this.show(form(doc));
    if (isMinor(answers)) answers.guardian = f.receive('guardian');
    switch (answers.kind) {
      case 'firm': f.receive('vat'); break;
      case 'club': f.receive('members'); f.receive('vat'); //! receive: "vat"
    }
    if (answers.extras.includes('car')) user.plate = f.receive('plate');
    if (user.role === 'admin') f.receive('code');
    if (this.patched('a')) f.receive('patch');
    if (this.patched('b')) f.receive('patch'); //! receive
    user.role = 'admin';
    if (user.role === 'admin') f.receive('code'); //! receive
    answers.extras.push('car');
    if (answers.extras.includes('car')) f.receive('plate'); //! receive`,
    {
      top: code`const LIMIT = Number(process.env.LIMIT), isMinor = ({ age }) => age < LIMIT;
      function byKind(kind) { if (kind === 'firm') return input('vat'); return kind === 'club' ? input('members') : null; }
      function fieldsFor(answers, user) {
        const parts = [byKind(answers.kind)];
        if (answers.age < LIMIT) parts.push(input('guardian'));
        return [...parts, ...(answers.extras.includes('car') ? [input('plate')] : []), user.role !== 'admin' ? null : input('code')];
      }`,
    },
  ));

test('a filtered list is the same list twice', () =>
  verifyMain(code`
    const all = [...'abcdefghij'.split('')].map((id) => ({ id, role: coin() ? 'x' : 'y' }));
    const role = this.args.receive('role', '');
    const asked = all.filter((question) => question.role === role || coin());
    const f = yield* this.show(form(asked.map(({ id }) => input(id))));
    for (const { id } of asked) f.receive(id);
    for (const { id } of all.slice(0, 1)) f.receive(id); //! receive`));

test("a test of a list's length says that it has items", () =>
  verifyMain(code`
    const radios = (slots) => form(slots.map((slot) => xml´<input type="radio" name="slot" value=#{slot}/>´));
    const [loaded, given] = [yield* this.step('load', () => fetch('/slots')), this.args.receiveAll('slot')];
    (yield* this.show(radios(given))).receive('slot'); //! receive
    if (loaded.length > 0) (yield* this.show(radios(loaded))).receive('slot');
    if (!given.length) return;
    (yield* this.show(radios(given))).receive('slot');`));

test('gaps, ids and content under opposite conditions', () =>
  verifyMain(code`
    const [a, b] = [coin(), coin()];
    const doc = xml´#{a ? xml´<p id="x"><[extra]></p>´ : ''}#{a ? '' : xml´<div id="x"/>´}#{b ? '' : input('n')}#{b ? input('n') : ''}
      <table>#{b ? xml´<caption/>´ : ''}#{!b ? xml´<caption/>´ : ''}<tr><td/></tr></table>´;
    (yield* this.show(form(a ? doc.plug({ extra: 1 }) : doc))).receive('n');
    if (b) doc.plug({ extra: 1 }); //! plug: may be missing`));

test('a flag that a later round sets', () =>
  verifyMain(code`
    let isDoubted = false;
    do {
      const f = yield* this.show(form(isDoubted ? input('proof') : ''));
      if (isDoubted) f.receive('proof');
      isDoubted = coin();
    } while (coin());`));

test('a condition of one round says nothing of the next', () =>
  verifyMain(code`
    let earlier;
    while (coin()) {
      const isWanted = coin();
      const f = yield* this.show(form(isWanted ? input('a') : ''));
      if (isWanted) earlier?.receive('a'); //! receive
      earlier = f;
    }`));

/** A session that passes flags and fields through variables, lists, objects, helpers, loops and recursion. */
function randomSession(random) {
  const pick = (...choices) => choices[Math.floor(random() * choices.length)];
  const flag = () => pick('a', 'b', 'o.c', 'o.d');
  const name = () => pick("'x'", "'y'");
  const condition = () =>
    pick(
      flag,
      flag,
      () => `!${flag()}`,
      () => `(${flag()} ${pick('&&', '||', '===')} ${flag()})`,
      () => pick("k === 'p'", "k !== 'q'", 'list.length > 0', 'is(a)'),
    )();
  const part = () =>
    pick(
      `${condition()} ? input(${name()}) : ''`,
      `when(${condition()}, ${name()})`,
      `${condition()} && input(${name()})`,
    );
  const block = (depth) => Array.from({ length: pick(1, 2, 3) }, () => statement(depth - 1)).join('\n');
  const show = () => `f = yield* this.show(form([${pick('doc', 'list', '[doc, list]', part())}]));`;
  const read = () => `if (${condition()}) ${pick('f', 'f', 'g')}?.receive(${name()});`;
  const simple = [
    () => `${flag()} = ${pick('coin()', 'coin()', condition())};`,
    () => `k = coin() ? 'p' : coin() ? 'q' : 'r';`,
    () => `doc = xml\`\${${part()}}\`;`,
    () =>
      pick(
        `if (${condition()}) list.push(input(${name()}));`,
        'list = [];',
        `list = list.filter(() => ${condition()});`,
      ),
    () => 'g = f;',
    show,
    read,
    () =>
      ((test, field) =>
        `f = yield* this.show(form(${test} ? input(${field}) : ''));\n${pick('', statement(0))}\nif (${test}) f.receive(${field});`)(
        condition(),
        name(),
      ),
  ];
  let helpers = 0;
  function statement(depth) {
    const helper = `again${helpers++}`;
    const compound = [
      () => `if (${condition()}) {\n${block(depth)}\n} else {\n${block(depth)}\n}`,
      () => `while (coin()) {\n${block(depth)}\nif (${condition()}) ${pick('break', 'continue')};\n${block(depth)}\n}`,
      () => `try {\n${block(depth)}\nif (${condition()}) throw 1;\n${block(depth)}\n} catch {\n${block(depth)}\n}`,
      () =>
        `function* ${helper}(a) {\n${block(0)}\nif (coin() && coin()) yield* ${helper}.call(this, coin());\n${block(0)}\n}\nyield* ${helper}.call(this, b);`,
    ];
    return pick(...simple, ...(depth > 0 ? compound : []))();
  }
  return `let a = coin(), b = coin(), o = { c: coin(), d: coin() }, k = coin() ? 'p' : 'q', doc = '', list = [], f, g;\n${block(3)}\n${block(3)}`;
}

const helpers = code`const input = (name) => xml´<input name=#{name}/>´, is = (flag) => Boolean(flag);
const form = (body) => xml´<html><head><title/></head><body><form>#{body}</form></body></html>´;
function when(flag, name) { if (!flag) return ''; return input(name); }`;

/** The lines of a session at which some run reads a field that is not there exactly once. */
function failingLines(body, random) {
  const failing = new Set();
  const numbered = body.split('\n').map((line, index) => line.replaceAll('receive(', `receive(${index}, `));
  const main = new Function('xml', 'coin', `${helpers}; return function* () { ${numbered.join('\n')} }`)(
    xml,
    () => random() < 0.5,
  );
  function* show(page) {
    const text = String(page);
    return { receive: (line, name) => text.split(`name="${name}"`).length === 2 || failing.add(line) };
  }
  for (let run = 0; run < 100; run++) Array.from(main.call({ show }));
  return failing;
}

/** `SESSIONS=2000` tries more of them. */
test('every receive that fails in a run of a random session is reported', async () => {
  const random = seeded(17);
  const counts = { failing: 0, proved: 0 };
  for (let count = Number(process.env.SESSIONS ?? 40); count > 0; count--) {
    const body = randomSession(random);
    const head = `import { Session, xml } from 'jwig'; const coin = () => Math.random() < 0.5; ${helpers}\nexport class A extends Session { *main() {\n`;
    const findings = await analyze([writeProject({ 'a.js': `${head}${body}\n} }` })]);
    // It may have too many paths.
    if (findings.some(({ code }) => code === 'unknown')) continue;
    const reported = new Set(findings.map(({ line }) => line - head.split('\n').length));
    const failing = failingLines(body, random);
    expect(
      [...failing].filter((line) => !reported.has(line)),
      body,
    ).toEqual([]);
    counts.failing += failing.size;
    counts.proved += body
      .split('\n')
      .filter((line, index) => line.includes('f.receive') && !reported.has(index)).length;
  }
  // Reporting everything, or running nothing, must not pass.
  expect(Math.min(counts.failing, counts.proved)).toBeGreaterThan(10);
});

test('a reducer reads the page of the state that it is given', () =>
  verifyMain(code`
    const views = { cart: () => form(input('count')), pay: () => form(input('card')) };
    function reduce(state, f) {
      switch (state.step) {
        case 'cart': return { step: 'pay', count: f.receive('count') };
        case 'pay': return f.receive('card') ? { step: 'done' } : { step: 'cart' };
        default: return state;
      }
    }
    let state = { step: 'cart' };
    while (state.step !== 'done') state = reduce(state, yield* this.show(views[state.step]()));`));

test('a long dialogue, with early returns and answers that outlive their loops', () => {
  const asking = (n) => code`
    let f${n}, isWrong${n};
    do {
      f${n} = yield* this.show(form([input('a'), isWrong${n} ? input('why') : '', given.a${n - 1} === 'y' ? input('x') : '']));
      if (isWrong${n}) f${n}.receive('why');
      given.a${n} = f${n}.receive('a');
      isWrong${n} = !given.a${n} || (coin() && given.a${n}.length > 9);
    } while (isWrong${n});
    if (given.a${n - 1} === 'y') f${n}.receive('x');
    if (coin() && given.a${n} === 'stop') return;`;
  return verifyMain(`const given = {}; ${Array.from({ length: 12 }, (_, n) => asking(n)).join('')}
    f11.receive('x'); //! receive`);
});
