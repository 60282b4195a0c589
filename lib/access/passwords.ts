import { hash, timingSafeEqual } from 'node:crypto';
import { apr1 } from './apr1.js';

/** bcrypt ignores whatever comes after this many bytes. */
export const BCRYPT_BYTES = 72;
const BCRYPT_COST = 10;

const BCRYPT = /^\$2[aby]\$(0[4-9]|[12]\d|3[01])\$[./A-Za-z\d]{53}$/;
const APR1 = /^\$apr1\$([^$\s:]{0,8})\$[./A-Za-z\d]{22}$/;
const SHA1 = /^\{SHA\}[A-Za-z\d+/]{27}=$/;

export function isKnownHash(stored: string): boolean {
  return BCRYPT.test(stored) || APR1.test(stored) || SHA1.test(stored);
}

export async function hashPassword(password: string): Promise<string> {
  const bcrypt = await import('bcryptjs');
  // The same algorithm as $2b$, under the name that every build of Apache knows.
  return (await bcrypt.hash(password, BCRYPT_COST)).replace(/^\$2b\$/, () => '$2y$');
}

export async function matchesHash(password: string, stored: string): Promise<boolean> {
  // Keyboards and systems differ in whether they send é as one code point or two.
  for (const spelling of new Set([password, password.normalize('NFC'), password.normalize('NFD')])) {
    if (await matchesExactly(spelling, stored)) return true;
  }
  return false;
}

async function matchesExactly(password: string, stored: string): Promise<boolean> {
  if (BCRYPT.test(stored)) return (await import('bcryptjs')).compare(password, stored);
  const salt = APR1.exec(stored)?.[1];
  const computed = salt === undefined ? `{SHA}${hash('sha1', password, 'base64')}` : apr1(Buffer.from(password), salt);
  return timingSafeEqual(hash('sha256', computed, 'buffer'), hash('sha256', stored, 'buffer'));
}
