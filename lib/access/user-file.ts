import { readFile, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { IOException, JwigException } from '../exceptions.js';
import type { Folder } from '../files/folder.js';
import { randomToken } from '../tokens.js';
import { BCRYPT_BYTES, hashPassword, isKnownHash } from './passwords.js';
import { checkedUserFile } from './rule.js';

export interface UserFileOptions {
  /** An absolute path on disk, or a private name in the folder. Default `.htpasswd`. */
  userFile?: string | undefined;
  /** Passwords by user name. */
  users: Readonly<Record<string, string>> | ReadonlyMap<string, string>;
  /** False if the passwords are hashes already. */
  encrypt?: boolean | undefined;
}

/** Replaces the whole file, in Apache's format. */
export async function makeUserFile(
  folder: Folder,
  { userFile, users, encrypt = true }: UserFileOptions,
): Promise<void> {
  const file = checkedUserFile(userFile);
  if (typeof users !== 'object' || users === null || Array.isArray(users)) {
    throw new JwigException('makeUserFile needs users: an object or a Map from names to passwords.');
  }
  const entries =
    users instanceof Map ? [...(users as Map<string, string>)] : Object.entries(users as Record<string, string>);
  for (const [index, [name, password]] of entries.entries()) {
    const fault = nameFault(name) ?? (encrypt ? passwordFault(password) : hashFault(password));
    if (fault) throw new JwigException(`makeUserFile: user number ${index + 1} ${fault}.`);
  }

  let text = '';
  for (const [name, password] of entries) text += `${name}:${encrypt ? await hashPassword(password) : password}\n`;
  await (isAbsolute(file) ? replaceOnDisk(file, text) : folder.write(file, text));
}

function nameFault(name: unknown): string | undefined {
  if (typeof name === 'string' && name !== '' && name === name.trim() && !/^#|[:\p{Cc}\p{Surrogate}]/u.test(name)) {
    return undefined;
  }
  return 'has a name that is empty, begins with #, has a space at either end, or holds a colon or a control character';
}

function passwordFault(password: unknown): string | undefined {
  if (typeof password !== 'string') return 'has a password that is not a string';
  if (/[\p{Cc}\p{Surrogate}]/u.test(password)) return 'has a password with a control character, which HTTP Basic bars';
  if (Buffer.byteLength(password) <= BCRYPT_BYTES) return undefined;
  return `has a password of more than ${BCRYPT_BYTES} bytes, the rest of which bcrypt would ignore`;
}

function hashFault(hash: unknown): string | undefined {
  if (typeof hash === 'string' && isKnownHash(hash)) return undefined;
  return 'has no bcrypt, apr1 or SHA-1 hash as its password. For plain passwords, leave out encrypt: false';
}

/** By renaming, so that no request reads half a file. */
async function replaceOnDisk(file: string, text: string): Promise<void> {
  const target = await realpath(file).catch(() => file);
  const temporary = join(dirname(target), `.${basename(target)}.${randomToken(6, 'hex')}`);
  const existing = await stat(target).catch(() => undefined);
  try {
    await writeFile(temporary, text, { mode: existing?.mode ?? 0o600, flag: 'wx', flush: true });
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw new IOException(`Cannot write the user file ${file} (${codeOf(error)}).`, { cause: error });
  }
}

export async function readUserFile(folder: Folder, file: string): Promise<Buffer> {
  const onDisk = isAbsolute(file);
  try {
    return await (onDisk ? readFile(file) : folder.read(file));
  } catch (error) {
    if (!onDisk && !(error instanceof IOException)) throw error;
    const reason = onDisk ? `cannot be read (${codeOf(error)})` : 'does not exist';
    throw new IOException(
      `Nobody is let in, because the user file ${file} ${reason}. ` +
        'Make it with makeUserFile, with the same local and userFile as setAccessControl.',
      { cause: error },
    );
  }
}

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? 'unknown error';
}
