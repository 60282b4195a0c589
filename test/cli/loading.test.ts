import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { readCommandLine } from '../../cli/command-line.js';
import { COMMANDS } from '../../cli/commands.js';
import manifest from '../../package.json';
import { open } from '../support/client.js';
import { freePort } from '../support/ports.js';
import { createProject, root } from './project.js';

let project;
beforeAll(async () => (project = await createProject()));
afterAll(() => project.remove());

const IMPORT = "import { fileStore, jwig, memoryStore, Page, Service, xml } from 'jwig';";
const REQUIRE = "const { Page, Service, xml } = require('jwig');";
const HELLO = `class Hello extends Service {
  static threads = { Hi: class extends Page { main() { return xml\`<html><head><title>t</title></head><body>hi</body></html>\`; } } };
  initialState = { greeting: 'hi' };
}`;

describe('the command line', () => {
  const read = (line) => readCommandLine(line.split(' '));

  test.each(COMMANDS.map(({ name }) => name))('%s has help', (name) => {
    expect(read(`${name} --help`).text).toMatch(new RegExp(`^Usage: jwig ${name} .*--json.*Exit codes`, 's'));
    expect(read('--help').text).toContain(`jwig ${name} `);
  });

  test.each(['-abc', '--abc', '-- --json'])('a thread may be named %s', (key) => {
    expect(read(`threads --store x show ${key}`)).toMatchObject({ operands: [key.split(' ').at(-1)] });
  });

  test.each([
    ['thraeds', 'Did you mean "threads"?'],
    ['install dir Hello.class', 'jwig serve <module>'],
    ['instal', 'There is no "jwig install"'],
    ['compile Hello.jwig', 'an ordinary module'],
    ['jwigdir', 'No editor mode'],
    ['update dir Hello.class', 'It copies no files'],
    ['state', 'jwig state export <module>'],
    ['lock', '<service> is missing'],
    ['threads redis://:password@host', 'Too many arguments'],
    ['threads --store', '--store needs a value'],
    ['threads --store= --json', '--store needs a value'],
    ['update m.ts --terminat', 'Did you mean --terminate?'],
    ['update m.ts --terminate=false', 'takes no value'],
    ['serve m.ts --yes', 'serve has no option --yes'],
    ['threads --secrets=password', 'set JWIG_SECRETS'],
  ])('"%s" is wrong usage', (line, message) => {
    expect(() => read(line)).toThrow(expect.objectContaining({ exitCode: 2 }));
    expect(() => read(line)).toThrow(message);
    expect(() => read(line)).not.toThrow('password');
  });

  test('--version', async () => {
    expect(await project.run(['--version'])).toEqual({ code: 0, stdout: `${manifest.version}\n`, stderr: '' });
  });

  test('analyze gives its findings and its exit code', async () => {
    const result = await project.run(['analyze', 'missing.ts', '--doctype', 'html5']);
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('missing.ts') });
    project.write('clean.ts', `${IMPORT} export ${HELLO}`);
    expect(await project.run(['analyze', 'clean.ts', '--json'])).toMatchObject({ code: 0, stdout: '[]\n' });
    project.write('tsconfig.json', '{ "files": ["clean.ts"] }');
    expect(await project.run(['analyze', '--json'])).toMatchObject({ code: 0, stdout: '[]\n' });
  });
});

describe.concurrent('modules', () => {
  test.for([
    [
      'named.ts',
      { 'named.ts': "export { Hello as Greeter } from './a.js';", 'a.ts': `${IMPORT} export ${HELLO}` },
      'Greeter',
    ],
    [
      'twice.mts',
      { 'twice.mts': `${IMPORT} export abstract class Base extends Service {} export ${HELLO} export default Hello` },
      'Hello',
    ],
    [
      'list.js',
      {
        'list.js': "import { Hello } from './b.js'; export default [new Hello()];",
        'b.js': `${IMPORT} export ${HELLO}`,
      },
      'Hello',
    ],
    [
      'keyed.cjs',
      {
        'keyed.cjs': "module.exports = { services: { Hej: require('./c.cjs') } };",
        'c.cjs': `${REQUIRE} module.exports = ${HELLO}`,
      },
      'Hej',
    ],
    ['whole.cjs', { 'whole.cjs': `${REQUIRE} module.exports = ${HELLO}` }, 'Hello'],
  ])('%s is served, and stops on a signal', async ([module, files, service], { expect }) => {
    for (const [path, content] of Object.entries(files)) project.write(path, content);
    const node = await project.serve([module]);
    expect(node.url).toMatch(/^http:\/\/127\.0\.0\.1:/);
    expect(node.startUrls).toEqual([`${node.url}/${service}/Hi`]);
    expect((await open(node.startUrls[0])).text).toBe('hi');
    expect(await node.stop('SIGINT')).toMatchObject({ code: 0, stderr: expect.stringContaining('lost at exit') });
  });

  test('the command runs from the sources', async ({ expect }) => {
    const program = [process.execPath, '--import', 'tsx', 'cli/main.ts'];
    const node = await project.serve(['examples/hello.ts'], { program, cwd: root });
    expect((await (await open(node.startUrls[0])).submit({ person: 'Ada', answer: '' })).text).toContain('Hello Ada');
    expect((await node.stop()).code).toBe(0);
  });

  test.for([
    ['absent.ts', undefined, 3, /absent\.ts is not a file/],
    ['empty.ts', 'export const x = 1;', 3, /exports no service/],
    ['syntax.ts', '\nexport class {', 3, /syntax\.ts:2/],
    ['throws.ts', '\n\nthrow new Error("no\\ndatabase");', 3, /no database \(throws\.ts:3\)/],
    ['server.ts', `${IMPORT} export ${HELLO} jwig([Hello]);`, 3, /calls jwig\(\) itself/],
    ['option.ts', `${IMPORT} export ${HELLO} export const options = { stoer: 1 };`, 3, /Did you mean "store"/],
    ['bare.ts', `${IMPORT} export ${HELLO}`, 2, /No store is named/],
    ['memory.ts', `${IMPORT} export ${HELLO} export const options = { store: memoryStore() };`, 2, /in memory/],
  ])('%s is refused in one line', async ([module, content, code, message], { expect }) => {
    if (content) project.write(module, content);
    const result = await project.run(['update', module]);
    expect(result).toEqual({ code, stdout: '', stderr: expect.stringMatching(/^jwig: .*\n$/) });
    expect(result.stderr).toMatch(message);
  });

  test("the module's store comes before REDIS_URL, and what it prints stays out of the output", async ({ expect }) => {
    const options =
      "export const options = { store: fileStore('own') }; console.log('noise'); setInterval(() => {}, 99);";
    project.write('own.ts', `${IMPORT} export ${HELLO} ${options}`);
    const env = { REDIS_URL: `redis://127.0.0.1:${await freePort()}` };
    const { stdout, stderr } = await project.run(['state', 'export', 'own.ts'], { env });
    expect(JSON.parse(stdout).state).toEqual({ greeting: 'hi' });
    expect(stderr).toMatch(/noise.*holds no data of Hello/s);
  });

  test('update refuses code that the shared data does not fit, until a migration mends it', async ({ expect }) => {
    const deploy = (members) =>
      project.write('game.ts', `${IMPORT} export class Game extends Service { static threads = {}; ${members} }`);
    const jwig = (line, input?) => project.run([...line.split(' '), '--store', 'game'], { input });
    const file = '{ "jwigState": 1, "version": 0, "state": { "scores": { "ann": 1 } } }';
    deploy('initialState = { scores: new Map() };');
    expect(await jwig('state import game.ts -', file)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('--force'),
    });
    expect((await jwig('state import game.ts - --force', file)).code).toBe(0);
    expect(await jwig('update game.ts --terminate')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('breaks      Game: state.scores is an object, where initialState has a Map.'),
      stderr: expect.stringContaining('Nothing was ended'),
    });
    expect((await jwig('update game.ts --force')).code).toBe(0);
    deploy(
      'initialState = { scores: new Map() }; static stateMigrations = [(s) => (s.scores = new Map(Object.entries(s.scores)))];',
    );
    const { code, stdout } = await jwig('update game.ts --json');
    expect([code, JSON.parse(stdout).data]).toEqual([0, [{ service: 'Game', migrations: 1, problems: [] }]]);
  });

  test('a misspelt folder is not created', async ({ expect }) => {
    expect((await project.run(['threads', '--store', 'dtaa'])).code).toBe(3);
    expect(existsSync(join(project.dir, 'dtaa'))).toBe(false);
  });

  test('a store that is down is not an empty one, and its password is not shown', async ({ expect }) => {
    const result = await project.run(['threads', '--store', `redis://:hunter2@127.0.0.1:${await freePort()}`]);
    expect(result).toEqual({ code: 3, stdout: '', stderr: expect.stringMatching(/^jwig: .*Redis.*\n$/) });
    expect(result.stderr).not.toContain('hunter2');
  });
});
