import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { fileStore } from '../../stores/file.js';
import { change, scratchDir } from '../stores/helpers.js';

test('under the permission model, a file store respects a live owner, and keeps what a killed one wrote', async () => {
  const [dir, program] = [scratchDir(), join(scratchDir(), 'program.mjs')];
  const contents = `
    import { fileStore } from '../../stores/file.js';
    const store = fileStore(process.argv[2]);
    async function visit() {
      const earlier = await store.readBlob('upload', 'a');
      await store.commitThread('upload', { revision: 'r1', dueInMs: 1, blobs: new Map([['a', Buffer.from('bytes')]]) });
      return (await store.readPage('k')).page + ' ' + earlier;
    }
    console.log(await visit().catch(({ message }) => message));
    process.kill(process.pid, 'SIGKILL');`;
  const stdin = { contents, resolveDir: import.meta.dirname };
  await build({ stdin, bundle: true, platform: 'node', format: 'esm', outfile: program });
  const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
  const network = process.allowedNodeEnvironmentFlags.has('--allow-net') ? ['--allow-net'] : [];
  const args = [flag, ...network, '--allow-fs-read=*', `--allow-fs-write=${dir}/*`, program, dir];
  const run = () => new Promise((resolve) => execFile(process.execPath, args, (_, stdout) => resolve(stdout)));

  const owner = fileStore(dir);
  await owner.commitThread('k', change(undefined, 'r1'));
  expect(await run()).toMatch(/in use by another fileStore/);
  await owner.commitThread('k', change('r1', 'r2', { page: 'kept' }));
  await owner.close();
  expect([await run(), await run()]).toEqual(['kept undefined\n', 'kept bytes\n']);
});
