import { once } from 'node:events';
import { redisStore } from '../../stores/redis.js';
import { sharedData } from './setup.js';

const [url, name] = process.argv.slice(2);
const store = redisStore(url);
const data = sharedData({ count: 0 }, { store });

async function client(id) {
  const seen = [];
  for (let operation = 0; operation < 200; operation++) {
    const options = { thread: `${name}${id}`, operation: String(operation), fence: async () => {} };
    seen.push(Number((await data.runOnce((state) => ++state.count, options)).result.slice(1)));
  }
  return seen;
}

await data.run((state) => state.count);
process.send('ready');
await once(process, 'message');
const seen = await Promise.all(Array.from({ length: 25 }, (_, id) => client(id)));
await store.close();
process.send(seen, () => process.disconnect());
