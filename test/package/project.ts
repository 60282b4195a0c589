import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { read, root } from '../docs/markdown.js';
import { freePort } from '../support/ports.js';

// npm's variables name the checkout as the project, and the others would steer the programs under test.
const inherited = /^(npm_(package|lifecycle|config_local_prefix)|GIT_|JWIG_|REDIS_URL$|NODE_(ENV|PATH)$)/;
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name)));

export const tool = (path: string) => join(root, 'node_modules', path);

export function attempt(cwd: string, command: string, ...args: string[]) {
  return new Promise<{ status: unknown; stdout: string; output: string }>((resolve) => {
    execFile(command, args, { cwd, env, maxBuffer: 2 ** 26 }, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, output: stdout + stderr }),
    );
  });
}

export async function run(cwd: string, command: string, ...args: string[]) {
  const { status, stdout, output } = await attempt(cwd, command, ...args);
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} ended with ${status}:\n${output}`);
  return stdout;
}

/** A repository with the working tree's files, so that nothing is built in the checkout. Gives its URL. */
export async function copyToRepository(folder: string) {
  const listed = await run(root, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of listed.split('\0')) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(folder, file));
  }
  // npm installs these before it builds, and all but a few are only for tests.
  const manifest = JSON.parse(read('package.json'));
  const forBuilding = Object.entries(manifest.devDependencies).filter(([name]) =>
    /^(tsx|typescript|esbuild)$/.test(name),
  );
  writeFileSync(
    join(folder, 'package.json'),
    JSON.stringify({ ...manifest, devDependencies: Object.fromEntries(forBuilding) }),
  );
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false'];
  await run(folder, 'git', 'init', '--quiet');
  await run(folder, 'git', 'add', '.');
  await run(folder, 'git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '--quiet', '-m', 'Copy');
  return `git+${pathToFileURL(folder)}`;
}

/** As in a fresh clone, where nothing is installed yet. */
export async function pack(repository: string) {
  const printed = await run(repository, 'npm', 'pack');
  return join(repository, printed.trim().split('\n').at(-1));
}

/** A user's project, with jwig from `source`. */
export async function install(folder: string, source: string, more = {}) {
  const { devDependencies: versions } = JSON.parse(read('package.json'));
  const dependencies = {
    jwig: source,
    express: versions.express,
    '@types/express': versions['@types/express'],
    ...more,
  };
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, type: 'module', dependencies }));
  await run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund');
  cpSync(new URL('consumer', import.meta.url), folder, { recursive: true });
}

/** Runs a server, which must listen on `PORT`, for as long as `use` takes. */
export async function whileServing(cwd: string, [command, ...args]: string[], use: (origin: string) => Promise<void>) {
  const port = await freePort();
  // In a group of its own, since npx does not pass signals on.
  const child = spawn(command, args, { cwd, env: { ...env, PORT: String(port) }, detached: true });
  const closed = once(child, 'close');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  const origin = `http://127.0.0.1:${port}`;
  try {
    for (const deadline = Date.now() + 120_000; !(await fetch(origin).catch(() => false));) {
      if (child.exitCode !== null || Date.now() > deadline) throw new Error(`The server did not start:\n${output}`);
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
    await use(origin);
  } finally {
    if (child.exitCode === null) process.kill(-child.pid, 'SIGKILL');
    await closed;
  }
}
