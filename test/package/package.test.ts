import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, transform } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { programsIn, read } from '../docs/markdown.js';
import { multipart, open } from '../support/client.js';
import { attempt, copyToRepository, install, pack, run, tool, whileServing } from './project.js';

const node = process.execPath;
const scratch = mkdtempSync(join(tmpdir(), 'jwig-package-'));
const projects = { tarball: join(scratch, 'from-tarball'), git: join(scratch, 'from-git') };
const hello = programsIn(read('README.md'))[0].code;
let tarball: string;

beforeAll(async () => {
  const repository = join(scratch, 'repository');
  const url = await copyToRepository(repository);
  const installs = await Promise.allSettled([
    install(projects.git, url),
    pack(repository).then((packed) => install(projects.tarball, `file:${(tarball = packed)}`, { typescript: '7' })),
  ]);
  for (const { reason } of installs) if (reason) throw reason;

  for (const project of Object.values(projects)) {
    writeFileSync(join(project, 'hello.ts'), hello);
    writeFileSync(join(project, 'hello.cjs'), (await transform(hello, { loader: 'ts', format: 'cjs' })).code);
    writeFileSync(join(project, 'service.cjs'), "module.exports = class extends require('jwig').Service {};");
    cpSync(join(project, 'hello.ts'), join(project, 'hello-commonjs.cts'));
    cpSync(join(project, 'types.ts'), join(project, 'types-commonjs.cts'));
  }
}, 480_000);

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

async function greet(origin: string) {
  const question = await open(`${origin}/Hello/Greet`);
  expect((await question.submit({ person: 'Ann' })).text).toBe('Hello Ann, visitor 1!');
}

async function order(origin: string) {
  const form = await open(`${origin}/Shop/Order`);
  const script = await fetch(origin + /<script[^>]* src="([^"]+)"/.exec(form.html)[1]);
  expect([script.status, script.headers.get('content-type')]).toEqual([200, expect.stringContaining('javascript')]);

  const note = ['a ribbon', 'note.txt', 'text/plain'];
  const refused = await form.submit(multipart({ amount: '6', note }));
  expect(refused.text).toContain('Enter a whole number from 1 to 5');
  const done = await refused.submit(multipart({ amount: '5', note }));
  expect(done.text).toBe('5 with a ribbon');
  expect(done.headers.get('content-type')).toBe('text/html; charset=iso-8859-2');
  return done;
}

/** Every declaration file is checked too, ours and our dependencies': there is no skipLibCheck. */
async function typeCheck(project: string, tsc: string, name: string, options: object) {
  const files = ['hello.ts', 'hello-commonjs.cts', 'types.ts', 'types-commonjs.cts'];
  const declarations = { declaration: true, emitDeclarationOnly: true, outDir: name };
  const compilerOptions = { strict: true, target: 'es2022', module: 'nodenext', ...declarations, ...options };
  writeFileSync(join(project, `${name}.json`), JSON.stringify({ files, compilerOptions }));
  expect(await attempt(project, node, tsc, '-p', `${name}.json`)).toMatchObject({ status: 0, output: '' });
  expect(readFileSync(join(project, name, 'types.d.ts'), 'utf8')).not.toMatch(/node_modules|\bany\b/);
}

describe.concurrent.each(Object.entries(projects))('installed from %s', { timeout: 240_000 }, (_, project) => {
  test("the README's program runs as ESM TypeScript", () =>
    whileServing(project, [node, '--import', pathToFileURL(tool('tsx/dist/loader.mjs')).href, 'hello.ts'], greet));

  test("the README's program runs as CommonJS JavaScript", () => whileServing(project, [node, 'hello.cjs'], greet));

  test.for(['jwig', './service.cjs'])(
    'under tsx, a .cjs service has our classes when %s comes first',
    async (first, { expect }) => {
      const main = first === 'jwig' ? 'jwig-first.mts' : 'service-first.mts';
      const loader = pathToFileURL(tool('tsx/dist/loader.mjs')).href;
      const program = `import '${first}'; import { Service } from 'jwig'; import Shop from './service.cjs';`;
      writeFileSync(join(project, main), `${program} process.stdout.write(String(new Shop() instanceof Service));`);
      expect(await attempt(project, node, '--import', loader, main)).toMatchObject({ status: 0, output: 'true' });
    },
  );

  test("npx jwig analyze passes the README's program, and finds a fault put into it", async () => {
    writeFileSync(join(project, 'faulty.ts'), hello.replace("receive('person')", "receive('persn')"));
    const { status, stdout } = await attempt(project, 'npx', '--no', 'jwig', 'analyze', 'hello.ts', 'faulty.ts');
    expect(stdout).toMatch(/faulty\.ts[^]*persn/);
    expect(stdout).not.toContain('hello.ts');
    expect(status).toBe(1);
  });

  test('npx jwig serve runs a TypeScript module', () =>
    whileServing(project, ['npx', '--no', 'jwig', 'serve', 'orders.ts'], order));
});

// The first test is why the others need only one of the two projects.
describe.concurrent('the package', { timeout: 240_000 }, () => {
  const project = projects.tarball;

  test('is the same from git as from the tarball, and holds no sources or tests', () => {
    const [fromTarball, fromGit] = Object.values(projects).map((folder) => {
      const installed = join(folder, 'node_modules/jwig');
      const files = readdirSync(installed, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
      const paths = files.map((file) => join(file.parentPath, file.name));
      return Object.fromEntries(paths.map((path) => [path.slice(installed.length + 1), readFileSync(path, 'latin1')]));
    });
    expect(fromGit).toEqual(fromTarball);
    const tops = new Set(Object.keys(fromTarball).map((path) => path.split('/')[0]));
    tops.delete('node_modules');
    expect([...tops].sort().join(' ')).toBe('LICENSE README.md api.txt dist docs editor examples package.json');
  });

  test('TypeScript 7 accepts what is right and refuses what is wrong', async () => {
    const tsc7 = join(project, 'node_modules/typescript/bin/tsc');
    expect(await run(project, node, tsc7, '--version')).toMatch(/^Version 7\./);
    await typeCheck(project, tsc7, 'typescript7', {});
  });

  test('type-checks with TypeScript 6, and without the DOM library', () =>
    typeCheck(project, tool('typescript/bin/tsc'), 'typescript6', { lib: ['es2022'] }));

  test('installs no pg, and names it when a Postgres URL is used', async () => {
    const program =
      "require('jwig').postgresStore('postgres://127.0.0.1:1/app').time().catch((e) => console.log(e.message))";
    expect(await run(project, node, '-e', program)).toMatch(/needs the package "pg".*npm install pg/);
  });

  test('gives require and import the same classes, from every entry point', async () => {
    const compare = `for (const name of ['jwig', 'jwig/powerforms', 'jwig/testing', 'jwig/analyzer']) {
      const required = require(name);
      import(name).then((imported) => console.log(Object.keys(imported).every((key) => imported[key] === required[key])));
    }`;
    expect(await run(project, node, '--input-type=commonjs', '-e', compare)).toBe('true\n'.repeat(4));
  });

  test('gives ESLint one plugin, by require and by import', async () => {
    writeFileSync(join(project, 'slip.js'), "import { xml } from 'jwig'; xml`<[name]>`.plug({ nmae: 1 });");
    const config = `import jwig from 'jwig/eslint'; import { createRequire } from 'node:module';
      const required = createRequire(import.meta.url)('jwig/eslint');
      export default [jwig.configs.recommended, { plugins: { jwig: required }, settings: { jwig: { files: ['slip.js'] } } }];`;
    writeFileSync(join(project, 'eslint.config.js'), config);
    const { status, stdout } = await attempt(project, tool('.bin/eslint'), 'slip.js');
    expect([status, stdout]).toEqual([1, expect.stringMatching(/1:50 .*Did you mean "name".* jwig\/plug/)]);
  });

  test('loads no parser, mailer or Redis client when it is imported', async () => {
    const loaded = JSON.parse(await run(project, node, 'loaded.js', 'jwig'));
    expect(loaded).toEqual(['cookie', 'devalue', 'entities', 'jwig', 'lru-cache']);
  });

  describe.each(['cjs', 'esm'])('bundled and minified as %s', (format) => {
    /** Outside the project, where no package can be found. */
    async function bundle(name: string, contents: string) {
      const folder = join(scratch, `${name}-${format}`);
      const outfile = join(folder, format === 'esm' ? 'server.mjs' : 'server.cjs');
      // Express, like any CommonJS package in an ESM bundle, needs a `require` for Node's own modules.
      const js = "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);";
      mkdirSync(folder);
      const { warnings } = await build({
        stdin: { contents, loader: 'ts', resolveDir: project },
        bundle: true,
        minify: true,
        platform: 'node',
        format,
        outfile,
        banner: format === 'esm' ? { js } : {},
      });
      expect(warnings).toEqual([]);
      return (use) => whileServing(folder, [node, outfile], use);
    }

    test("runs the README's program, with its service named by a key", async () => {
      const serve = await bundle('hello', hello.replace('jwig([Hello]', 'jwig({ Hello }'));
      await serve(greet);
    });

    test('serves PowerForms, an upload, a stored class, a transform and another encoding', async () => {
      const serve = await bundle('orders', "import './orders-server.ts';");
      await serve(async (origin) => expect((await order(origin)).html).toContain('class="transformed"'));
    });
  });

  test('publint has nothing to say', async () => {
    expect(await run(scratch, tool('.bin/publint'), 'run', tarball, '--strict', '--level', 'warning')).toContain(
      'All good',
    );
  });

  test('are-the-types-wrong finds no problem', async () => {
    expect(await run(scratch, tool('.bin/attw'), tarball, '--no-definitely-typed')).toContain('No problems found');
  });
});
