import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { redisStore } from 'jwig';
import { expect, onTestFinished, test } from 'vitest';
import { threadKeyOf } from '../../lib/thread/references.js';
import { open } from '../support/client.js';
import { startRedis } from '../support/redis.js';
import { createProject } from './project.js';

/** By journey: its pages and steps in two releases, and what becomes of a visitor who has answered two pages. */
const plans = {
  Same: ['a b c', 'a b c', 'survives'],
  Shorter: ['a gap c', 'gap c', 'survives'],
  Reordered: ['a mail b c', 'b lookup a mail c', 'survives'],
  Longer: ['a b c', 'a new b c', 'asks', 'new'],
  Replugged: ['a b:10 c', 'b:9000 c', 'asks', 'b'],
  Hastened: ['a b c pay', 'a b pay', 'asks', 'b'],
  Sectioned: ['a (b) c d', 'a (b,new) c d', 'survives'],
  Paid: ['a pay b c', 'new a pay b c', 'diverges'],
};

const office = `
import { appendFileSync } from 'node:fs';
import { Journey, Service, xml } from 'jwig';

const note = (what) => void (process.env.RELEASE && appendFileSync('ran', what));
const modes = { pay: {}, mail: { once: true }, lookup: { repeatable: true } };
const journey = (plan) => class extends Journey {
  *main(words = plan.split(' ')) {
    for (const word of words) {
      const [name, about] = word.split(':');
      const text = name === 'gap' ? () => note(name) : about;
      if (word.startsWith('(')) yield* this.section('part', () => this.main(word.slice(1, -1).split(',')));
      else if (modes[name]) yield* this.step(name, () => note(name), modes[name]);
      else yield* this.show(xml\`<html><head><title>T</title></head><body>\${name} \${text}<form><input name="v"/></form></body></html>\`, { name });
    }
  }
};

export class Office extends Service {
  static threads = Object.fromEntries(
    Object.entries(${JSON.stringify(plans)}).map(([name, plans]) => [name, journey(plans[process.env.RELEASE ?? 0])]),
  );
}
`;

test(
  'update foretells what becomes of each journey, and threads show tells its story',
  { timeout: 120_000 },
  async () => {
    const [project, redis] = await Promise.all([createProject({ bundled: true }), startRedis()]);
    onTestFinished(() => (project.remove(), redis.stop()));
    project.write('office.js', office);
    const [old, next] = [{ JWIG_STORE: redis.url }, { JWIG_STORE: redis.url, RELEASE: '1' }];
    const jwig = (line) => project.run(line.split(' '), { env: next });
    const node = await project.serve(['office.js'], { env: old });
    const pages = {};
    for (const name of Object.keys(plans)) {
      pages[name] = await open(`${node.url}/Office/${name}`);
      for (const v of ['1', '2']) pages[name] = await pages[name].submit({ v });
    }
    await node.stop();

    const store = redisStore(redis.url);
    onTestFinished(() => store.close());
    const keyOf = (name) => threadKeyOf(pages[name].url.split('/').at(-2));
    const everything = () => Promise.all(Object.keys(plans).map((name) => store.readThread(keyOf(name))));
    const before = await everything();
    const [json, text] = await Promise.all(['update office.js --json', 'update office.js'].map(jwig));
    const { threads } = JSON.parse(json.stdout);
    for (const [name, [, , outcome, page]] of Object.entries(plans)) {
      const verdict = threads.find(({ thread }) => thread === name);
      expect([name, verdict.outcome, /asks "(.*)"/.exec(verdict.reason)?.[1]]).toEqual([name, outcome, page]);
    }
    expect(text.stdout).toMatch(/Paid .* cannot be rebuilt.*7 of 8 waiting threads can continue.*asked more: 3/s);
    expect([await everything(), existsSync(join(project.dir, 'ran'))]).toEqual([before, false]);

    expect((await jwig('update office.js --terminate')).code).toBe(0);
    const { url: via } = await project.serve(['office.js'], { env: next });
    for (const [name, [, , outcome, page]] of Object.entries(plans)) {
      const goesOnAt = outcome === 'diverges' ? 'terminated' : (page ?? pages[name].text);
      expect((await pages[name].reload({ via })).text).toMatch(new RegExp(`\\b${goesOnAt}\\b`));
    }
    const shown = await Promise.all(['Sectioned', 'Reordered'].map((name) => jwig(`threads show ${pages[name].url}`)));
    expect(shown[0].stdout).toMatch(/open +show b +\[in part, not answered yet\]/);
    expect(shown[1].stdout).toMatch(/answer +show a +\(v\) +\[applied again\].*step mail +\[runs once\]/s);
  },
);
