import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { analyzeCommand } from '../../cli/analyze.js';
import { code, writeProject } from './support.js';

afterEach(() => vi.restoreAllMocks());

async function runIn(folder, paths, options = {}) {
  vi.spyOn(process, 'cwd').mockReturnValue(folder);
  const [log, error] = ['log', 'error'].map((method) => vi.spyOn(console, method).mockImplementation(() => {}));
  const status = await analyzeCommand(paths, options);
  return { status, stdout: log.mock.calls.join('\n'), stderr: error.mock.calls.join('\n') };
}

const faulty = code`import { xml } from 'jwig';
xml´<[holder]>´.plug({ holdr: 1 });
throw new Error('The analyser must not run this.');`;

test('a finding has its place, a sentence and a code frame', async () => {
  const folder = writeProject({ 'tsconfig.json': '{ "include": ["src"] }', 'src/a.ts': faulty, 'other.ts': faulty });
  expect(await runIn(folder, [])).toEqual({
    status: 1,
    stderr: '',
    stdout: code`${join('src', 'a.ts')}:2:24: plug: The gap "holdr" does not exist in this document. Did you mean "holder"?
  1 | import { xml } from 'jwig';
  2 | xml´<[holder]>´.plug({ holdr: 1 });
    |                        ^

1 finding.`,
  });
});

test('--json prints an array', async () => {
  const { status, stdout } = await runIn(writeProject({ 'a.js': faulty }), [], { json: true });
  expect(status).toBe(1);
  expect(JSON.parse(stdout)).toEqual([
    expect.objectContaining({
      code: 'plug',
      file: 'a.js',
      line: 2,
      column: 24,
      endLine: 2,
      message: expect.any(String),
    }),
  ]);
});

test('a clean run gives 0', async () => {
  expect(await runIn(writeProject({ 'a.js': '' }), [], { json: true })).toMatchObject({ status: 0, stdout: '[]' });
});

test('a path that names nothing gives 2', async () => {
  expect(await runIn(writeProject({}), ['scr'])).toEqual({
    status: 2,
    stdout: '',
    stderr: 'There is no file or folder scr.',
  });
});

test.each(['{ "extends": "./gone.json" }', '{ "references": [{ "path": "./gone" }] }'])(
  'the tsconfig %s gives 2',
  async (config) => {
    const { status, stderr } = await runIn(writeProject({ 'tsconfig.json': config, 'a.ts': faulty }), []);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/^The tsconfig cannot be read: .*gone/)]);
  },
);

test('a long run says on stderr what it is doing', async () => {
  let time = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => (time += 2000));
  const { stdout, stderr } = await runIn(writeProject({ 'a.js': faulty }), [], { json: true });
  expect(stderr).toBe('4 s: Reading a.js');
  expect(JSON.parse(stdout)).toHaveLength(1);
});
