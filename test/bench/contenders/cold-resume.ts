import assert from 'node:assert/strict';
import { createServer } from 'node:http';
import { redisStore } from 'jwig';
import { parseHead } from '../../../lib/thread/state/stored-head.js';
import { liveThreadFrom, replay } from '../../../lib/thread/running/live-thread.js';
import { createEngine } from '../../../middleware/create-engine.js';
import { Bench } from './services.js';

const store = redisStore(process.env.REDIS_URL);
const type = createEngine({ Bench }, { store }).catalogue.find('Bench', 'Endless');
const { value: key } = await store.threadKeys()[Symbol.asyncIterator]().next();

async function read() {
  const entries = (await store.readThread(key)).entries.map((text) => JSON.parse(text));
  assert.equal(entries.length, 1000);
}

async function resume() {
  const stored = await store.readThread(key);
  const thread = liveThreadFrom(type, key, stored, parseHead(stored.head));
  await replay(thread);
  assert.match(String(thread.execution.pending.document), /Page 1000</);
}

async function millisecondsOf(work) {
  const began = performance.now();
  for (let count = 0; count < 50; count++) await work();
  return (performance.now() - began) / 50;
}

const server = createServer(async (req, res) => {
  const samples = [];
  for (let turn = 0; turn < 9; turn++)
    samples.push({ read: await millisecondsOf(read), resume: await millisecondsOf(resume) });
  res.end(JSON.stringify(samples.slice(2)));
}).listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
