import { once } from 'node:events';
import { openStore } from '../support/open-store.js';
import { sharedData } from './setup.js';

const [url, name, additions] = process.argv.slice(2);
const store = await openStore(url);
const data = sharedData({ count: 0 }, { store });

async function client(id) {
  const seen = [];
  for (let operation = 0; operation < Number(additions); operation++) {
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
