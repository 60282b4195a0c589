import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const bundles = new Map();
const cleanUps = new Set();
process.once('exit', () => cleanUps.forEach((cleanUp) => cleanUp()));

const packageOf = (path) => (existsSync(join(path, 'package.json')) ? path : packageOf(dirname(path)));

/** A TypeScript program as plain JavaScript, so that each of many processes starts without compiling it. */
export function bundle(entry) {
  if (!bundles.has(entry.href)) {
    // Under node_modules, the bundle finds the packages that it leaves out.
    const cache = join(packageOf(fileURLToPath(entry)), 'node_modules', '.cache');
    mkdirSync(cache, { recursive: true });
    const outdir = mkdtempSync(join(cache, 'jwig-'));
    cleanUps.add(() => rmSync(outdir, { recursive: true, force: true }));
    const settings = { bundle: true, splitting: true, packages: 'external', platform: 'node', format: 'esm', outdir };
    const built = build({ ...settings, entryPoints: { main: fileURLToPath(entry) }, outExtension: { '.js': '.mjs' } });
    bundles.set(
      entry.href,
      built.then(() => join(outdir, 'main.mjs')),
    );
  }
  return bundles.get(entry.href);
}

/** Runs a program that prints its URL once it listens. One that is named by a path, and not a URL, is not bundled. */
export async function startNode(entry, env = {}, flags = []) {
  const program = typeof entry === 'string' ? ['--import', 'tsx', entry] : [await bundle(entry)];
  const child = spawn(process.execPath, [...flags, ...program], {
    env: { ...process.env, NODE_ENV: 'production', ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const exited = once(child, 'exit');
  const stop = (signal = 'SIGKILL') => (child.kill(signal), exited);
  cleanUps.add(stop);
  void exited.then(() => cleanUps.delete(stop));

  let output = '';
  const url = await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        output = (output + text).slice(-20_000);
        const printed = /(http:\/\/127\.0\.0\.1:\d+)\S*\s/.exec(output);
        if (printed) resolve(printed[1]);
      });
    }
    void exited.then(() => reject(new Error(`The node ended before it listened:\n${output}`)));
  });
  return {
    url,
    stop,
    exited,
    freeze: () => child.kill('SIGSTOP'),
    thaw: () => child.kill('SIGCONT'),
    output: () => output,
  };
}
