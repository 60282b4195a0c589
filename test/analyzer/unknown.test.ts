import { test } from 'vitest';
import { code, verify, verifyMain } from './support.js';

const installed = {
  'node_modules/plain/package.json': '{}',
  'node_modules/widgets/package.json': '{ "peerDependencies": { "jwig": "*" } }',
};

test('what a package that uses jwig makes is unknown, with no false alarm after it', () =>
  verifyMain(
    code`
    const f = yield* this.show(form(
      xml´<ul>#{widgets.items()}</ul>´, //! unknown: comes from widgets, which the analysis cannot follow, so the page at line
    ));
    f.receive('from-the-widget');
    widgets.card.plug({ a: 1 }); //! unknown
    yield* widgets.dialogue(this); //! unknown
    yield* this.show(missing.page()); //! unknown: not-installed`,
    { top: `import * as widgets from 'widgets'; import missing from 'not-installed';`, files: installed },
  ));

test('a package that does not use jwig gives data, until it is handed a template', async () => {
  const setting = { top: `import plain from 'plain';`, files: installed };
  await verifyMain(
    code`const rows = yield* this.step('load', () => plain.query());
    return page(xml´<ul>#{rows.filter((row) => row.ok).map((row) => xml´<li>#{row.name}</li>´)}</ul>´);`,
    setting,
  );
  await verifyMain(code`plain.set('k', xml´<td/>´); return page(xml´#{plain.get('k')}´); //! unknown`, setting);
  await verifyMain(code`return page(xml´#{plain.times(3, () => xml´<td/>´)}´); //! validity: <td>`, setting);
});

test('types and evident strings are believed', () =>
  verifyMain(
    code`
    const user: User = yield* this.step('load', () => lib.user());
    const count = yield* this.step<number>('count', () => lib.count());
    const other = yield* this.step('other', () => this.service.db.find());
    const raw = yield* this.step('raw', () => lib.raw());
    return page(xml´<p align=#{user.side}>#{user.name} #{user.tags} #{user.tags.map((tag) => xml´<b>#{tag}</b>´)} #{count} #{other?.name}
      #{String(raw)} #{raw + '!'} #{raw.toFixed(2)} #{raw.length} #{raw as string}
      #{user.card}</p>´); //! unknown`,
    {
      top: `import lib from 'not-installed'; import type { User, Database } from './types.js';`,
      service: 'constructor(readonly db: Database) { super(); }',
      files: {
        'types.ts': `interface Named { name: string }
        export interface User extends Named { side: 'left' | 'right'; tags: string[]; card: import('jwig').Xml }
        export type Database = { find(): Promise<User | undefined> };`,
      },
    },
  ));

test('markup, paths and gap names that are computed', () =>
  verifyMain(code`
    const text = this.args.receive('x', '');
    unsafeXml('<p><[a]></p>').plug({ b: 1 }); //! plug
    unsafeXml(text).plug({ b: 1 }); //! unknown: unsafeXml
    yield* this.get(text); //! unknown: not a constant
    yield* this.get('https://example.invalid/a.xml'); //! unknown: fetches nothing
    yield* this.get('nowhere.xml'); //! unknown: does not exist
    wrap.plug({ [text]: 1 }); //! unknown: computed
    wrap.plug(JSON.parse(text)); //! unknown
    eval(text); //! unknown`));

test('a file that does not parse', () => verify({ 'a.ts': `import 'jwig';\nconst b = ; //! unknown: cannot be read` }));
