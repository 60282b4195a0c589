import { test } from 'vitest';
import { code, verifyMain } from './support.js';

// Each of these carries a template with the gap "a" through a corner of the language, to be found at the other end.
test.each([
  'const o = {}; const alias = o; alias.x = A; return o.x;',
  'const list = []; const add = (x) => list.push(x); add(A); return list.pop();',
  'const list = [1, 2].map(() => A); list.length = 1; return list.at(-1);',
  'let x; [x] = [A]; let y; ({ y = x } = {}); return y;',
  'const o = { get x() { return this.y; }, set z(v) { this.y = v; } }; o.z = A; return o.x;',
  'const o = { m() { return this.v; }, v: A }; return o.m.bind(o)();',
  'function f() { return arguments[1]; } return f.call(null, ...[1, A]);',
  'class B { static v = A; m() { return B.v; } } class C extends B { m() { return super.m(); } } return new C().m();',
  'const mixin = (Base) => class extends Base { v = A; }; return new (mixin(class {}))().v;',
  'const s = new Set(); s.add(A); return [...s][0];',
  'const m = new Map(); m.set(Math.random(), [A]); for (const [, [x]] of m) return x;',
  'let x = null; x ??= A; x ||= 1; return x;',
  'const o = coin() ? undefined : { f: () => A }; return o?.f?.() ?? A;',
  'try { throw A; } catch (thrown) { if (thrown instanceof Xml) return thrown; }',
  'try { return 1; } finally { return A; }',
  'for (var i = 0; i < 100; i++) { if (i === 70) var x = A; } return x;',
  'const o = { k: A }; for (const key in o) return o[key];',
  'return Object.values(Object.assign({}, structuredClone({ n: 1 }), { x: A }))[1];',
  'return [[[A]]].flat(2).concat([]).slice(0).reverse().find(Boolean);',
  'const box = { *[Symbol.iterator]() { yield A; } }; return Array.from(box)[0];',
  'const memo = (f) => { let v; return () => (v ??= f()); }; return memo(() => A)();',
  'const compose = (...fs) => (x) => fs.reduceRight((v, f) => f(v), x); return compose((x) => x, () => A)();',
  'let node = null; while (coin()) node = { next: node, v: A }; while (node?.next) node = node.next; return node?.v;',
  'let x = 1; const later = () => x; x = A; return later();',
  'let text = ""; while (coin()) text += "x"; return text === "xxxxxxxxxxxx" ? A : undefined;',
  'let on = coin(); const flip = () => { on = !on; }; if (on) flip(); if (on) return; flip(); if (on) return A;',
  'const list = [1]; while (coin()) list.unshift(A); return list[0];',
  'const o = { x: A }; delete o.y; const { x: _, ...rest } = { ...o, y: o.x }; return rest.y;',
])('%s', (body) =>
  verifyMain(code`const got = (() => { const A = xml´<[a]>´; ${body} })();
    got.plug({ b: 1 }); //! plug: Its open gaps are "a"`),
);

test('promises carry templates', () =>
  verifyMain(code`
    const got = yield* this.step('s', () => new Promise((resolve) => setTimeout(() => resolve(xml´<[a]>´), 1)).then((x) => [x]).finally(() => {}));
    got[0].plug({ b: 1 }); //! plug`));

test('a list that is rebuilt from itself has a fixed point', () =>
  verifyMain(
    code`
    let own = [];
    while (coin()) own = [...own, xml´<li/>´].slice(-5);
    const all = yield* this.shared('add', (state) => (state.all = [...state.all, xml´<td/>´].slice(-5))); //! validity: <td>
    if (coin()) return page(xml´<ul>#{own}</ul>´);
    return page(all);`,
    { service: 'initialState = { all: [] };' },
  ));

test('an object in shared data may be changed by a later block', () =>
  verifyMain(
    code`
    const id = this.uuid();
    yield* this.shared('add', (state) => { state.games[id] = { moves: [] }; state.list.push({ n: 0 }); });
    yield* this.shared('move', (state) => { state.games[id].moves.push(1); state.list.at(-1).n++; });`,
    { service: 'initialState = { games: {}, list: [] };' },
  ));
