import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Linter } from 'eslint';
import tseslint from 'typescript-eslint';
import { analyze } from '../../analyzer/index.js';
import jwig from '../../editor/eslint/index.js';
import { THREADS_IN_BASE, writeService } from './analyzer.js';

const RUNS = 9;
const OTHER_FILES = 2000;
const parsing = { files: ['**/*.ts'], languageOptions: { parser: tseslint.parser } };

async function cpuMsOf(work: () => unknown) {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

async function medianCpuMsOf(work: (run: number) => unknown) {
  const times = [];
  for (let run = 0; run < RUNS; run++) times.push(await cpuMsOf(() => work(run)));
  return times.sort((a, b) => a - b)[RUNS >> 1];
}

function joinIntoOneFile(folder: string, name: string) {
  const parts = ['layout', ...Array.from({ length: THREADS_IN_BASE }, (_, n) => `Order${n}`), 'service'];
  const texts = parts.map((part, index) => {
    const text = readFileSync(join(folder, `${part}.ts`), 'utf8');
    rmSync(join(folder, `${part}.ts`));
    return text.replace(/^import .*/gm, '').replace(/\b(Item|details|basket|row|receipt|nested)\b/g, `$1${index}`);
  });
  writeFileSync(
    join(folder, name),
    `import { Service, Session, xml, type Flow, type Xml } from 'jwig';${texts.join('')}`,
  );
}

/** Whole calls of ESLint, with its own parsing, on the analyser's service beside files that have nothing to do with it. */
export async function benchEditor() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'jwig-bench-')));
  const linter = new Linter({ cwd: folder });

  function lint(name: string, expected: number, edit = (text: string) => text, configs = [jwig.configs.recommended]) {
    const path = join(folder, name);
    const messages = linter.verify(edit(readFileSync(path, 'utf8')), [parsing, ...configs], path);
    if (messages.length !== expected) throw new Error(`Expected ${expected} in ${name}: ${JSON.stringify(messages)}`);
  }

  const misspelling = (name: string, expected: number, before: string, after: string) =>
    medianCpuMsOf((run) => lint(name, expected, (text) => text.replace(before, after.replace('#', String(run)))));

  try {
    writeService(folder, THREADS_IN_BASE);
    writeFileSync(join(folder, 'tsconfig.json'), '{}');
    const others = Array.from({ length: OTHER_FILES }, (_, n) => `other${n}.ts`);
    for (const name of others) writeFileSync(join(folder, name), 'export const one = 1;');
    const lintOthers = (configs?) => cpuMsOf(() => others.forEach((name) => lint(name, 0, undefined, configs)));

    const cpuMs = {
      'the first file, cold': await cpuMsOf(() => lint('Order0.ts', 0)),
      'the whole analysis': await medianCpuMsOf(() => analyze([folder])),
      'a saved file': await medianCpuMsOf((run) => lint(`Order${run}.ts`, 0)),
      'an edit of a thread': await misspelling('Order7.ts', 1, '{ order }', '{ order#: order }'),
      'an edit of the service': await misspelling('service.ts', 0, 'orders: []', 'orders: [], n#: 0'),
      'an edit of the layout': await misspelling('layout.ts', 1, '{ title, body }', '{ title, body, more#: 1 }'),
      'another file, without the plugin': (await lintOthers([]).then(() => lintOthers([]))) / OTHER_FILES,
      'another file': (await lintOthers()) / OTHER_FILES,
    };
    joinIntoOneFile(folder, 'whole.ts');
    // The plugin looks for new files in so large a project only now and then.
    await setTimeout(OTHER_FILES * 2);
    lint('whole.ts', 1);
    cpuMs['all in one file, without the plugin'] = await medianCpuMsOf(() => lint('whole.ts', 0, undefined, []));
    cpuMs['all in one file, an edit of a thread'] = await misspelling('whole.ts', 2, '{ order }', '{ order#: order }');
    return Object.entries(cpuMs).map(([what, ms]) => ({
      what,
      cpuMs: Number(ms.toPrecision(3)),
      ratio: Number((ms / cpuMs['the whole analysis']).toFixed(3)),
    }));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
