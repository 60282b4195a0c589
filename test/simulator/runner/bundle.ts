import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, type Plugin } from 'esbuild';
import type { Mutation } from './mutations.js';

const root = fileURLToPath(new URL('../../..', import.meta.url));

/**
 * Makes one file of the worker, the simulator and jwig. In it a lazy `import()` takes no real time, so it cannot
 * change the order of events.
 */
export async function bundleWorker(folder: string, mutations: readonly Mutation[]): Promise<string> {
  const outfile = join(folder, 'worker.mjs');
  const unused = new Set(mutations);
  await build({
    entryPoints: [join(root, 'test/simulator/runner/worker.ts')],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    target: 'node20',
    alias: { jwig: join(root, 'index.ts') },
    banner: {
      js: "import { createRequire as requireFor } from 'node:module'; const require = requireFor(import.meta.url);",
    },
    plugins: [mutating(unused)],
    logLevel: 'silent',
  });
  for (const { file, original } of unused) throw new Error(`${file} must hold this exactly once: ${original}`);
  return outfile;
}

/** Applies mutations as the source is read, and takes each out of the set. */
function mutating(mutations: Set<Mutation>): Plugin {
  const load = async ({ path }: { path: string }) => {
    const own = [...mutations].filter(({ file }) => join(root, file) === path);
    if (own.length === 0) return undefined;
    let contents = await readFile(path, 'utf8');
    for (const mutation of own) {
      const pieces = contents.split(mutation.original);
      if (pieces.length === 2) mutations.delete(mutation);
      contents = pieces.join(mutation.replacement);
    }
    return { contents, loader: 'ts' as const };
  };
  return { name: 'mutate', setup: (builder) => builder.onLoad({ filter: /\.ts$/ }, load) };
}
