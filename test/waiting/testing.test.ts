import express from 'express';
import helmet from 'helmet';
import { jwig, Service, Session } from 'jwig';
import { visit } from 'jwig/testing';
import { expect, it, onTestFinished } from 'vitest';
import { html } from '../support/app.js';

async function opened(T, options = {}) {
  const tab = await visit(
    {
      S: class extends Service {
        static threads = { T };
      },
    },
    '/S/T',
    options,
  );
  onTestFinished(() => tab.close());
  return tab;
}

function patient() {
  const keys = [];
  class T extends Session {
    *main() {
      yield* this.sleep(100);
      yield* this.step('call', ({ key }) => (keys.push(key) < 4 ? Promise.reject(new Error('down')) : 1), {
        retry: { attempts: 9, delay: 10 },
      });
      return html('done');
    }
  }
  return { T, keys };
}

it('the clock goes through a sleep and retries, whose pauses double', async () => {
  const { T, keys } = patient();
  const tab = await opened(T);
  const counts = [];
  for (const seconds of [90, 45, 20, 30]) counts.push(await tab.advanceClock(seconds).then(() => keys.length));
  expect([counts, new Set(keys).size, (await tab.reload()).text]).toEqual([[0, 3, 3, 4], 1, 'done']);
});

it('waitForReply skips them', async () => {
  expect((await (await opened(patient().T)).waitForReply()).text).toBe('done');
});

it.each(['GET', 'POST'])('a tab comes back by %s, and signals', async (method) => {
  const given = {};
  class T extends Session {
    *main() {
      Object.assign(given, { id: this.signalId('paid'), returnUrl: this.returnUrl() });
      const back = yield* this.leave('https://bank.example/pay');
      return html(`${back.receive('status')} ${(yield* this.waitFor('paid')).toISOString()}`);
    }
  }
  const tab = await opened(T);
  expect(tab.url).toBe('https://bank.example/pay');
  expect((await tab.comeBack(given.returnUrl, { status: 'ok' }, { method })).text).toContain('Please wait');
  expect([await tab.signal('unknown'), await tab.signal(given.id, new Date(0))]).toEqual([false, true]);
  expect((await tab.reload()).text).toBe('ok 1970-01-01T00:00:00.000Z');
});

it.each(['leave', 'redirect'])('a tab follows %s to another site under helmet', async (way) => {
  class T extends Session {
    *main() {
      yield* this[way]('https://bank.example/pay');
    }
  }
  const dialogues = jwig({
    S: class extends Service {
      static threads = { T };
    },
  });
  onTestFinished(() => dialogues.close());
  const tab = await visit(express().use(helmet(), dialogues), '/S/T');
  onTestFinished(() => tab.close());
  expect(tab.url).toBe('https://bank.example/pay');
});
