import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { analyze } from '../../analyzer/index.js';

export const THREADS_IN_BASE = 40;
const LINES_PER_THREAD = 100;
const RUNS = 5;

const layout = `import { xml, type Flow, type Session, type Xml } from 'jwig';

const wrapper = xml\`<html lang="en"><head><title><[title]></title></head><body><h1><[title]></h1><[body]></body></html>\`;

export const page = (title: string, body: Xml) => wrapper.plug({ title, body });

export function field(name: string, label: string, error?: string): Xml {
  return xml\`<p><label for=\${name}>\${label}</label> <input id=\${name} name=\${name}/> \${error ? error : null}</p>\`;
}

export function* confirm(session: Session, question: Xml): Flow<boolean> {
  const form = yield* session.show(page('Sure?', xml\`<form>\${question}<button name="yes">Yes</button></form>\`));
  return form.receive('submit') === 'yes';
}
`;

/** A session of 100 lines and 5 templates, with loops, branches, helpers, recursion, steps and shared data. */
function thread(n: number, plantFault: boolean): string {
  return `import { Session, xml, type Flow, type Xml } from 'jwig';
import { confirm, field, page } from './layout.js';

interface Item {
  name: string;
  count: number;
}

const details = xml\`
  <form>
    <[fields]>
    <fieldset>
      <legend>Delivery</legend>
      <label><input type="radio" name="speed${n}" value="slow"/> Slow</label>
      <label><input type="radio" name="speed${n}" value="fast"/> Fast</label>
    </fieldset>
    <p class=[tone]><[hint]></p>
    <button name="next">Next</button>
  </form>\`;

const basket = xml\`
  <table>
    <thead><tr><th>Item</th><th>Count</th></tr></thead>
    <tbody><[rows]></tbody>
  </table>
  <form>
    <input name="item${n}"/>
    <input name="count" type="number"/>
    <button name="add">Add</button>
  </form>
  <form><button name="done">Done</button></form>\`;

const row = xml\`<tr><td><[name]></td><td><[count]></td></tr><[rows]>\`;

const receipt = xml\`<div><p>Order <[order]> for <[who]></p><[items]></div>\`;

function nested(items: Item[]): Xml | null {
  const [first, ...rest] = items;
  if (!first) return null;
  return xml\`<ul><li>\${first.name} \${nested(rest)}</li></ul>\`;
}

export class Order${n} extends Session {
  hint = 'Tell us who you are.';

  *main() {
    const who = yield* this.askDetails();
    const items = yield* this.fillBasket();
    const summary = receipt.plug({ who, items: nested(items) });
    if (!(yield* confirm(this, summary))) {
      yield* this.restart();
    }
    let order = 0;
    try {
      yield* this.step('reserve', () => fetch('/reserve'));
      order = yield* this.shared('place', (state) => {
        state.orders.push({ who, size: items.length });
        return state.orders.length;
      });
    } catch (error) {
      this.log(String(error));
    } finally {
      yield* this.step('release', () => fetch('/release'));
    }
    return page('Thank you', summary.plug({ order }));
  }

  *askDetails(): Flow<string> {
    const names = ['name', 'street', 'city${n}'];
    let errors: Record<string, string> = {};
    while (true) {
      const fields = names.map((name) => field(name, name.toUpperCase(), errors[name]));
      const form = yield* this.show(page('Details', details.plug({ fields, hint: this.hint })));
      errors = {};
      for (const name of names) {
        if (form.receive(name) === '') errors[name] = 'Required';
      }
      if (form.receive('speed${n}') === null) this.hint = 'Choose a speed.';
      else if (Object.keys(errors).length === 0) return form.receive('name', '');
    }
  }

  *fillBasket(): Flow<Item[]> {
    const items: Item[] = [];
    for (;;) {
      let doc = basket;
      for (const { name, count } of items) {
        doc = doc.plug({ rows: row.plug({ name, count }) });
      }
      const form = yield* this.show(page('Basket', doc));
      switch (form.receive('submit')) {
        case 'add':
          items.push({ name: form.receive('item${plantFault ? '' : n}', ''), count: Number(form.receive('count')) });
          break;
        default:
          return items;
      }
    }
  }
}
`;
}

/** Writes a service whose last thread has one fault, so that a run which finds just that has read it all. */
export function writeService(folder: string, threads: number): void {
  const names = Array.from({ length: threads }, (_, n) => `Order${n}`);
  names.forEach((name, n) => writeFileSync(join(folder, `${name}.ts`), thread(n, n === threads - 1)));
  writeFileSync(join(folder, 'layout.ts'), layout);
  writeFileSync(
    join(folder, 'service.ts'),
    `import { Service } from 'jwig';
${names.map((name) => `import { ${name} } from './${name}.js';`).join('\n')}
export class Shop extends Service {
  static threads = { ${names.join(', ')} };
  static doctype = 'html5';
  initialState = { orders: [] };
}`,
  );
}

/** Packages whose source is copied in beside a service, each with a use of it. */
const neighbours = {
  eslint: ['lib', `import library from './copied/api.js';`, 'new library.Linter().verify(text, {}).length'],
  lodash: [
    '.',
    `import template from './copied/template.js'; import _ from './copied/lodash.js';`,
    'template(text)(_.merge({}, { text }))',
  ],
  typescript: ['lib', `import library from './copied/typescript.js';`, 'library.transpile(text)'],
};

/** Gives the number of lines that it has copied. */
function copyIn(folder: string, name: string): number {
  const [part, imports, use] = neighbours[name];
  const copied = join(folder, 'copied');
  cpSync(join(dirname(createRequire(import.meta.url).resolve(`${name}/package.json`)), part), copied, {
    recursive: true,
  });
  writeFileSync(
    join(folder, 'user.ts'),
    `import { Page, xml } from 'jwig'; import { page } from './layout.js'; ${imports}
    export class User extends Page { main() { const text = this.args.receive('text', ''); return page('Result', xml\`<p>\${${use}}</p>\`); } static doctype = 'html5'; }`,
  );
  const sources = readdirSync(copied, { recursive: true }).filter((file) => file.endsWith('.js'));
  return sources.reduce((lines, file) => lines + readFileSync(join(copied, file), 'utf8').split('\n').length, 0);
}

async function measure(threads: number, neighbour?: string) {
  const folder = mkdtempSync(join(tmpdir(), 'jwig-bench-'));
  try {
    writeService(folder, threads);
    const linesBeside = neighbour ? copyIn(folder, neighbour) : 0;
    const runs = [];
    for (let run = 0; run < RUNS; run++) {
      const [started, cpuBefore] = [performance.now(), process.cpuUsage()];
      const findings = await analyze([folder]);
      const { user, system } = process.cpuUsage(cpuBefore);
      runs.push({ ms: Math.round(performance.now() - started), cpuMs: Math.round((user + system) / 1000) });
      if (findings.length !== 1)
        throw new Error(`Expected the one planted fault: ${JSON.stringify(findings.slice(0, 3))}`);
    }
    const median = runs.toSorted((a, b) => a.ms - b.ms)[RUNS >> 1];
    return {
      lines: threads * LINES_PER_THREAD,
      templates: threads * 5,
      beside: neighbour ?? '',
      linesBeside,
      firstMs: runs[0].ms,
      firstCpuMs: runs[0].cpuMs,
      medianMs: median.ms,
      medianCpuMs: median.cpuMs,
      peakMbSoFar: Math.round(process.resourceUsage().maxRSS / 1024),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The first run of the small service is on a cold process, as `jwig analyze` is. The ratio is of warm medians. */
export async function benchAnalyzer() {
  const small = await measure(THREADS_IN_BASE);
  const beside = [];
  for (const name of Object.keys(neighbours)) beside.push(await measure(THREADS_IN_BASE, name));
  const large = await measure(THREADS_IN_BASE * 10);
  return [small, ...beside, large].map((row) => ({
    ...row,
    ratio: Number((row.medianMs / small.medianMs).toFixed(1)),
  }));
}
