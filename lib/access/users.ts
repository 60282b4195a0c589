import { LRUCache } from 'lru-cache';
import { IOException } from '../exceptions.js';
import type { Folder } from '../files/folder.js';
import { digest, randomToken } from '../tokens.js';
import { parseHtpasswd, type UserEntry } from './htpasswd.js';
import { isKnownHash, matchesHash } from './passwords.js';
import { checkedUserFile } from './rule.js';
import { readUserFile } from './user-file.js';

const MOST_FILES = 100;
const MOST_VERDICTS = 10_000;

// Both caches go by content, so a changed file needs no invalidation, on this node or any other.
const parsedFiles = new LRUCache<string, ReadonlyMap<string, UserEntry>>({ max: MOST_FILES });
const verdicts = new LRUCache<string, Promise<boolean>>({ max: MOST_VERDICTS });
const pepper = randomToken();

/** A user file as it is now. */
export class Users {
  readonly #file: string;
  readonly #entries: ReadonlyMap<string, UserEntry>;

  private constructor(file: string, entries: ReadonlyMap<string, UserEntry>) {
    this.#file = file;
    this.#entries = entries;
  }

  static async read(folder: Folder, userFile: string | undefined): Promise<Users> {
    const file = checkedUserFile(userFile);
    const bytes = await readUserFile(folder, file);
    const key = digest(bytes);
    const entries = parsedFiles.get(key) ?? (await parseHtpasswd(bytes, file));
    parsedFiles.set(key, entries);
    return new Users(file, entries);
  }

  /** `name` must be in NFC. */
  async accepts(name: string, password: string): Promise<boolean> {
    const entry = this.#entries.get(name);
    if (entry && !isKnownHash(entry.hash)) {
      throw new IOException(
        `Line ${entry.line} of the user file ${this.#file} has no bcrypt, apr1 or SHA-1 hash. ` +
          'Set that password again with htpasswd -B.',
      );
    }
    // An unknown name is checked against another user's hash, so that the time taken does not tell who has an account.
    const hash = entry?.hash ?? this.#anyHash();
    if (hash === undefined) return false;

    const key = digest(JSON.stringify([pepper, name, password, hash, entry !== undefined]), 43);
    const verdict = verdicts.get(key) ?? matchesHash(password, hash).then((matches) => matches && entry !== undefined);
    verdicts.set(key, verdict);
    let accepted = false;
    try {
      return (accepted = await verdict);
    } finally {
      if (!accepted) verdicts.delete(key);
    }
  }

  #anyHash(): string | undefined {
    for (const { hash } of this.#entries.values()) if (isKnownHash(hash)) return hash;
    return undefined;
  }
}
