import { expect, onTestFinished, test } from 'vitest';
import { open } from '../support/client.js';
import { sql, startPostgres } from '../support/postgres.js';
import { createProject } from './project.js';

test('the command serves and operates a store in Postgres, and makes no tables where it only looks', async () => {
  const [project, postgres] = await Promise.all([createProject({ bundled: true }), startPostgres()]);
  onTestFinished(() => (project.remove(), postgres.stop()));
  const store = ['--store', postgres.url.replace('postgres:', 'postgresql:')];
  const node = await project.serve(['shop.ts', ...store, '--schema', 'shop']);
  await open(`${node.url}/Shop/Order`);

  const [listed, elsewhere, misplaced] = await Promise.all([
    project.run(['threads', ...store, '--schema', 'shop']),
    project.run(['threads', ...store]),
    project.run(['threads', '--store', 'data', '--schema', 'shop']),
  ]);
  expect(listed).toMatchObject({ code: 0, stdout: expect.stringContaining('Order') });
  expect(elsewhere).toMatchObject({ code: 3, stderr: expect.stringContaining('Give --schema one of: shop.') });
  expect(misplaced).toMatchObject({ code: 2, stderr: expect.stringContaining('--schema needs a Postgres URL') });
  expect(await sql(postgres.url, "SELECT FROM pg_namespace WHERE nspname = 'jwig'")).toEqual([]);
  expect((await node.stop()).code).toBe(0);
});
