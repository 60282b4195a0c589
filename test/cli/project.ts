import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

export const root = fileURLToPath(new URL('../..', import.meta.url));

const BUNDLE = {
  entryPoints: ['index.ts', 'cli/main.ts'],
  bundle: true,
  splitting: true,
  chunkNames: 'cli/[name]-[hash]',
  packages: 'external',
  platform: 'node',
  format: 'esm',
};

/** A user's project in a temporary folder, with jwig installed as it is published, or bundled to start sooner. */
export async function createProject({ bundled = false } = {}) {
  const dir = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'jwig-cli-')));
  const children = new Set<ReturnType<typeof spawn>>();

  function write(path, content) {
    fs.mkdirSync(dirname(join(dir, path)), { recursive: true });
    fs.writeFileSync(join(dir, path), content);
  }

  const installed = join(dir, 'node_modules', 'jwig');
  const folders = ['lib', 'powerforms', 'stores', 'middleware', 'analyzer', 'cli'];
  const layout = bundled ? BUNDLE : { entryPoints: ['index.ts', ...folders.map((folder) => `${folder}/**/*.ts`)] };
  await build({ absWorkingDir: root, outdir: join(installed, 'dist'), target: 'node20', ...layout });
  write('node_modules/jwig/package.json', fs.readFileSync(join(root, 'package.json')));
  write('node_modules/jwig/dist/cjs/package.json', '{ "type": "commonjs" }');
  write('node_modules/jwig/dist/cjs/index.js', "module.exports = require('../index.js');");
  fs.symlinkSync(join(root, 'node_modules'), join(installed, 'node_modules'));
  write('package.json', '{ "type": "module" }');
  write('shop.ts', fs.readFileSync(join(root, 'test/cli/shop.ts')));
  const bin = join(installed, 'dist/cli/main.js');

  /** `program` is what runs the command, if not the installed bin. */
  function start(args, { env = {}, program = [process.execPath, bin], cwd = dir } = {}) {
    const child = spawn(program[0], [...program.slice(1), ...args], { cwd, env: { PATH: process.env.PATH, ...env } });
    children.add(child);
    const output = { stdout: '', stderr: '' };
    for (const name of Object.keys(output))
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
    const ended = once(child, 'close').then(([code]) => ({ code, ...output }));

    function printed(pattern) {
      return new Promise((resolve, reject) => {
        const look = () => pattern.test(output.stdout + output.stderr) && resolve(output.stdout);
        for (const stream of [child.stdout, child.stderr]) stream.on('data', look);
        look();
        void ended.then(() => reject(new Error(`It never printed ${pattern}:\n${output.stdout}${output.stderr}`)));
      });
    }
    return { child, ended, printed, stop: (signal = 'SIGTERM') => (child.kill(signal), ended) };
  }

  return {
    dir,
    bin,
    write,
    start,
    run(args, { input = '', ...options } = {}) {
      const { child, ended } = start(args, options);
      child.stdin.end(input);
      return ended;
    },
    async serve(args, options) {
      const node = start(['serve', ...args, '--port', '0', '--json'], options);
      return { ...node, ...JSON.parse(await node.printed(/"startUrls".*\n/)) };
    },
    remove() {
      for (const child of children) child.kill('SIGKILL');
      fs.rmSync(dir, { recursive: true, force: true });
    },
  };
}
