import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { JwigException } from '../lib/exceptions.js';
import type { Store } from '../lib/store.js';
import { Directory } from './file/directory.js';
import { loggedStore } from './local/logged-store.js';
import { storeFailure } from './store-failure.js';

/** Keeps everything in a directory, which it creates, for one process. Throws at once if another is using it. */
export function fileStore(dir: string | URL): Store {
  const path = dir instanceof URL && dir.protocol === 'file:' ? fileURLToPath(dir) : dir;
  if (typeof path !== 'string' || path.trim() === '') {
    throw new JwigException("fileStore() takes the path of a directory, such as fileStore('./data').");
  }
  // The text is left out because it may hold a password.
  if (/^[a-z][a-z\d+.-]+:\/\//i.test(path)) {
    throw new JwigException(
      'fileStore() takes the path of a directory, but got a URL. Pass a file: URL as `new URL(text)`, a redis:// ' +
        'URL to redisStore(), and a postgres:// URL to postgresStore().',
    );
  }
  try {
    return loggedStore(new Directory(resolve(path)));
  } catch (error) {
    throw storeFailure(`The file store in ${resolve(path)}`, error);
  }
}
