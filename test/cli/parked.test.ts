import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { soon } from '../support/app.js';
import { open, reloadUntil } from '../support/client.js';
import { startRedis } from '../support/redis.js';
import { createProject } from './project.js';

const converter = `
import { appendFileSync, existsSync } from 'node:fs';
import { Service, Session, xml } from 'jwig';

const html = (body) => xml\`<html><head><title>Test</title></head><body>\${body}</body></html>\`;

class Convert extends Session {
  replyTimeout = 0;
  *main() {
    const name = this.args.receive('name');
    yield* this.step('convert', async ({ key }) => {
      appendFileSync('tries', name + ' ' + key + '\\n');
      if (!existsSync('mended')) await new Promise(() => {});
    });
    return html('converted');
  }
}

export class Office extends Service {
  static threads = { Convert };
}

export const options = { leaseTimeout: 1, limits: { stepTries: 1 } };
`;

test(
  'an operator lists the threads whose node died, and retries one and ends another',
  { timeout: 120_000 },
  async () => {
    const [project, redis] = await Promise.all([createProject({ bundled: true }), startRedis()]);
    onTestFinished(() => (project.remove(), redis.stop()));
    project.write('office.js', converter);
    project.write('tries', '');
    const env = { JWIG_STORE: redis.url };
    const jwig = (line) => project.run(line.split(' '), { env });
    const tries = () => readFileSync(join(project.dir, 'tries'), 'utf8').split('\n').filter(Boolean);

    const dying = await project.serve(['office.js'], { env });
    const start = (name) => open(`${dying.url}/Office/Convert?name=${name}`);
    const [ann, bob] = [await start('ann'), await start('bob')];
    await expect.poll(tries, soon).toHaveLength(2);
    await dying.stop('SIGKILL');
    const { url: via } = await project.serve(['office.js'], { env });
    for (const page of [ann, bob]) await reloadUntil(page, ({ status }) => status === 500, { via });

    const [parked, running, shown] = await Promise.all(
      ['threads --status parked', 'threads --status running', `threads show ${ann.url}`].map(jwig),
    );
    expect(parked.stdout.match(/ parked .* Office\.Convert +step convert$/gm)).toHaveLength(2);
    expect(running.stdout).toBe('No threads.\n');
    expect(shown.stdout).toMatch(/parked.*because .*limits\.stepTries.* start/s);

    writeFileSync(join(project.dir, 'mended'), '');
    const done = await Promise.all([`threads retry ${ann.url}`, `threads end ${bob.url}`].map(jwig));
    expect(done.map(({ code }) => code)).toEqual([0, 0]);
    await reloadUntil(ann, ({ text }) => text === 'converted', { via });
    expect((await bob.reload({ via })).text).toContain('Session terminated');
    expect(tries().slice(2)).toEqual([tries()[0]]);
    expect(await jwig(`threads retry ${bob.url}`)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('not parked'),
    });
  },
);
