import { Console } from 'node:console';
import { Writable } from 'node:stream';
import { Session } from 'jwig';
import pino from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Log } from '../../lib/log.js';
import { ask, html, serveThread } from '../support/app.js';
import { open } from '../support/client.js';

const ID = '0123456789abcdef0123456789abcdef';

function sink() {
  const lines = [];
  const write = (chunk, _encoding, done) => done(void lines.push(String(chunk)));
  return Object.assign(new Writable({ write }), { lines });
}

test('a stream gets the time, level, name and message, from INFO up by default', () => {
  const [first, second] = [sink(), sink()];
  const log = new Log(first, 'Shop');
  log.write(Log.DEBUG, 'hidden');
  log.write(Log.NOTICE, 'opened');
  log.setStream(second);
  log.setLogLevel(Log.DEBUG);
  log.write(Log.DEBUG, 'shown');
  expect(first.lines).toEqual([expect.stringMatching(/^\d{4}-\S+Z \[notice\] Shop: opened\n$/)]);
  expect(second.lines).toEqual([expect.stringContaining('[debug] Shop: shown')]);
});

test('console gets each level on its own channel', () => {
  const [stdout, stderr] = [sink(), sink()];
  const log = new Log(new Console({ stdout, stderr }));
  for (const level of [Log.CRIT, Log.WARNING, Log.INFO]) log.write(level, `%s ${level}`);
  expect([stdout.lines, stderr.lines]).toEqual([['%s 6\n'], ['%s 2\n', '%s 4\n']]);
});

test("Apache's levels map to pino's", () => {
  const stream = sink();
  const log = new Log(pino({ level: 'debug' }, stream));
  log.setLogLevel(Log.DEBUG);
  for (let level = Log.EMERG; level <= Log.DEBUG; level++) log.write(level, 'text');
  expect(stream.lines.map((line) => JSON.parse(line))).toMatchObject(
    [50, 50, 50, 50, 40, 30, 30, 20].map((level) => ({ level, msg: 'text' })),
  );
});

test.each([
  ['a\r\n2030 [emerg] b', 'a\\r\\n2030 [emerg] b'],
  ['\x1b[2J\x85\u2028\u202e', '\\u001b[2J\\u0085\\u2028\\u202e'],
  [`/Shop/Buy/${ID}/ %2F${ID}%2f${ID}`, '/Shop/Buy/012345…/ %2F012345…%2f012345…'],
  [`sha ${ID}${ID}`, `sha ${ID}${ID}`],
])('%j is written as %j', (message, written) => {
  const stream = sink();
  new Log(stream).write(Log.INFO, message);
  expect(stream.lines[0].split('[info] ')[1]).toBe(`${written}\n`);
});

test('an error is written with its stack and causes, and nothing else of it', () => {
  const stream = sink();
  const cause = Object.assign(new Error(`no ${ID}\n    at forged`), { query: 'secret' });
  const error = new TypeError('outer', { cause });
  cause.cause = error;
  new Log(stream).write('Payment failed', error);
  const [entry] = stream.lines;
  expect(entry).toMatch(/\[error\] Payment failed\n {4}TypeError: outer\n {6}at .*log\.test\.ts/);
  expect(entry).toContain('\n    Caused by: Error: no 012345…\\n    at forged\n');
  expect(entry).not.toMatch(/secret|\n\S|\n +at forged/);
});

test('stderr is the default, and takes over from a logger that throws', () => {
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => stderr.mockRestore());
  new Log().write(Log.INFO, 'one');
  new Log({ write: () => JSON.parse('') }).write(Log.INFO, 'two');
  expect(stderr.mock.calls.join('')).toMatch(/one\n.*\(the logger threw\) two\n$/);
});

test('a wrong logger or level is named', () => {
  expect(() => new Log('app.log')).toThrow('writable stream');
  expect(() => new Log().setLogLevel('debug')).toThrow('Log.EMERG');
  expect(() => new Log().write(undefined, 'text')).toThrow('Log.EMERG');
});

test('DEBUG traces a thread, with none of its values', async () => {
  class T extends Session {
    *main() {
      const card = (yield* this.show(ask('card'))).receive('card');
      yield* this.step('charge', () => card);
      return html(card);
    }
  }
  const logger = sink();
  const { start, service } = await serveThread(T, { logger });
  await open(start);
  expect(logger.lines).toEqual([]);
  service.serviceLog.setLogLevel(Log.DEBUG);
  await (await open(start)).submit({ card: 'four two' });
  expect(logger.lines.map((line) => /\[debug] S: T thread [\w-]+ (.*)/.exec(line)[1])).toEqual([
    'starts',
    'is stored as showing',
    'at "show [card,next]": answer',
    'is stored as running',
    'at "step charge": result',
    'is stored as terminated',
  ]);
});
