import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import compression from 'compression';
import express from 'express';
import { Seslet } from 'jwig';
import { expect, it } from 'vitest';
import { serveThread, soon } from '../support/app.js';
import { open } from '../support/client.js';

const sesletOf = (main) =>
  class extends Seslet {
    main = main;
  };

it('streams both ways at once, with any content type', async () => {
  const { start } = await serveThread(
    sesletOf(async function (input, output) {
      this.contentType = this.inputContentType;
      this.addCookie({ name: 'seen', value: this.args.receive('n') });
      for await (const chunk of input) output.write(String(chunk).toUpperCase());
    }),
    { before: [compression()] },
  );
  const client = request(`${start}?n=1`, { method: 'POST', headers: { 'content-type': 'text/x-lines' } });
  client.write('ping');
  const [reply] = await once(client, 'response');
  expect([reply.headers['content-type'], reply.headers['set-cookie'][0]]).toEqual([
    'text/x-lines',
    expect.stringContaining('seen=1'),
  ]);
  expect(String(await once(reply, 'data'))).toBe('PING');
  client.end('pong');
  expect(await text(reply)).toBe('PONG');
});

it('is held back by a client that does not read, and cleans up when it goes', async () => {
  const state = { written: 0 };
  const { start, errors } = await serveThread(
    sesletOf(async function (input, output) {
      try {
        await pipeline(function* () {
          for (; state.written < 4096; state.written++) yield Buffer.alloc(65_536);
        }, output);
      } finally {
        state.aborted = this.signal.aborted;
      }
    }),
  );
  const client = request(start).end();
  await once(client, 'response');
  await sleep(300);
  expect(state.written).toBeLessThan(1024);
  client.destroy();
  await expect.poll(() => state.aborted, soon).toBe(true);
  expect(errors).toEqual([]);
});

it('holds back a client that writes faster than it reads', async () => {
  const { start } = await serveThread(
    sesletOf(async function () {
      await once(this.signal, 'abort');
    }),
  );
  const client = request(start, { method: 'POST' }).on('error', () => {});
  let sent = 0;
  const flood = pipeline(function* () {
    for (; sent < 4096; sent++) yield Buffer.alloc(65_536);
  }, client).catch(() => {});
  await sleep(300);
  expect(sent).toBeLessThan(1024);
  client.destroy();
  await flood;
});

it('waits for a pipe that main did not await', async () => {
  const { start } = await serveThread(sesletOf((input, output) => void input.pipe(output)));
  expect((await open(start, { method: 'POST', body: 'echo' })).text).toBe('echo');
});

it("sends an error to the host's handler, and says so when the host has eaten the input", async () => {
  const { start, errors } = await serveThread(sesletOf(pipeline), { before: [express.json()] });
  const reply = await open(start, { method: 'POST', body: '{"a":1}', headers: { 'content-type': 'application/json' } });
  expect([reply.status, errors[0].message]).toEqual([500, expect.stringContaining('Mount jwig first')]);
});
