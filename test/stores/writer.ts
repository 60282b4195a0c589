// A process that commits to one thread, and prints each revision once it has been acknowledged.
import session from 'express-session';
import sessionFileStore from 'session-file-store';
import { fileStore } from '../../stores/file.js';
import { redisStore } from '../../stores/redis.js';
import { sessionStore } from '../../stores/session.js';

const [kind, place, commits = 'Infinity'] = process.argv.slice(2);
const open = {
  file: () => fileStore(place),
  redis: () => redisStore(place),
  session: () => sessionStore(new (sessionFileStore(session))({ path: place, retries: 0, reapInterval: -1 })),
};

try {
  const store = open[kind]();
  let revision = (await store.readPage('k'))?.revision;
  for (let done = 0; done < Number(commits); done++) {
    const next = `${Number(revision ?? 0) + 1}`;
    const blobs = new Map([['latest', Buffer.from(next)]]);
    const page = next.padEnd(100_000);
    await store.commitThread('k', { expected: revision, revision: next, dueInMs: 0, page, append: [next], blobs });
    console.log((revision = next));
  }
  if (kind === 'redis') await store.close();
} catch (error) {
  console.log(error.message);
}
