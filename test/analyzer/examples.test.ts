import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { transformSync } from 'esbuild';
import * as jwig from 'jwig';
import { analyze } from 'jwig/analyzer';
import { expect, test } from 'vitest';
import { mutantsOf, seeded } from './mutants.js';
import { writeProject } from './support.js';
import { tours } from './tours.js';

const examples = fileURLToPath(new URL('../../examples', import.meta.url));
const SEED = 2002;
/** `MUTANTS=all` runs every mutant and prints the table that is in docs/analyzer.md. */
const everyMutant = process.env.MUTANTS === 'all';
const SAMPLE_SHARE = 1 / 16;

test('the examples are clean, with no silencing comment', async () => {
  expect(await analyze([examples])).toEqual([]);
  const sources = readdirSync(examples, { recursive: true }).filter((name) => name.endsWith('.ts'));
  expect(sources.filter((name) => readFileSync(join(examples, name), 'utf8').includes('jwig-ignore'))).toEqual([]);
});

const compiled = new Map();
const requireBuiltIn = createRequire(import.meta.url);

/** Runs a module afresh, which `import` would do only once for each path. */
function load(path, loaded) {
  if (loaded.has(path)) return loaded.get(path).exports;
  const source = readFileSync(path, 'utf8');
  if (!compiled.has(source))
    compiled.set(source, transformSync(source, { loader: 'ts', format: 'cjs', target: 'node20' }).code);
  const module = { exports: {} };
  loaded.set(path, module);
  const require = (name) => {
    if (name.startsWith('.')) return load(join(dirname(path), name.replace(/\.js$/, '.ts')), loaded);
    return name === 'jwig' ? jwig : requireBuiltIn(name);
  };
  new Function('module', 'require', compiled.get(source))(module, require);
  return module.exports;
}

/** The exception of jwig's that a tour meets, if any. A tour that a mutant merely leads astray has met none. */
async function failureOf(paths, run, { strict = false } = {}) {
  try {
    const loaded = new Map();
    await run(Object.assign({}, ...paths.map((path) => load(path, loaded))));
  } catch (error) {
    if (error instanceof jwig.JwigException) return error;
    if (strict) throw error;
  }
}

test('every mutant of the examples that fails at run time is reported', { timeout: 600_000 }, async () => {
  const folder = writeProject({});
  cpSync(examples, folder, { recursive: true });
  const [placing, sampling] = [seeded(SEED), seeded(SEED + 1)];
  const outcomes = [];

  for (const { entries, mutated = entries, run } of tours) {
    const paths = entries.map((name) => join(folder, name));
    expect(await failureOf(paths, run, { strict: true })).toBeUndefined();
    expect(await analyze(paths, { doctype: 'html5' })).toEqual([]);
    for (const name of mutated) {
      const original = readFileSync(join(folder, name), 'utf8');
      for (const { kind, line, source } of mutantsOf(original, placing)) {
        if (sampling() > SAMPLE_SHARE && !everyMutant) continue;
        writeFileSync(join(folder, name), source);
        const [findings, failure] = [await analyze(paths, { doctype: 'html5' }), await failureOf(paths, run)];
        const reported = findings.find(({ code }) => code !== 'unknown')?.message.split('\n')[0];
        outcomes.push({ kind, at: `${name}:${line}`, reported, failure: failure?.message });
      }
      writeFileSync(join(folder, name), original);
    }
  }

  if (everyMutant) printTable(outcomes);
  const failing = outcomes.filter(({ failure }) => failure);
  expect(failing.filter(({ reported }) => !reported)).toEqual([]);
  // Both sides must be well filled, or reporting everything, or running nothing, would pass.
  expect(failing.length).toBeGreaterThan(outcomes.length / 4);
  expect(outcomes.filter(({ reported }) => !reported).length).toBeGreaterThan(outcomes.length / 4);
});

function printTable(outcomes) {
  const row = (group) => ({
    mutants: group.length,
    failed: group.filter(({ failure }) => failure).length,
    missed: group.filter(({ failure, reported }) => failure && !reported).length,
    reportedOnly: group.filter(({ failure, reported }) => !failure && reported).length,
  });
  const kinds = [...new Set(outcomes.map(({ kind }) => kind))].sort();
  const rows = kinds.map((kind) => [kind, row(outcomes.filter((outcome) => outcome.kind === kind))]);
  console.table(Object.fromEntries([...rows, ['all', row(outcomes)]]));
  const reportedOnly = outcomes.filter(({ failure, reported }) => !failure && reported);
  console.log(reportedOnly.map(({ at, kind, reported }) => `${at} (${kind}) ${reported}`).join('\n'));
}
