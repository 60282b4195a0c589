import type { IncomingMessage } from 'node:http';
import { utf8OrLatin1 } from '../lib/access/htpasswd.js';
import type { AccessRule } from '../lib/access/rule.js';
import { Users } from '../lib/access/users.js';
import type { Folder } from '../lib/files/folder.js';

type AccessVerdict =
  { allowed: true; user?: string } | { allowed: false; status: 401 | 403; headers: Record<string, string> };

// Bounds the work of apr1, which hashes the whole password a thousand times.
const BASIC = /^Basic +([A-Za-z\d+/]{1,1400}={0,2}) *$/i;

/** Rejects with an `IOException` if the rule's user file cannot be read, so that nobody is let in. */
export async function checkAccess(
  req: Pick<IncomingMessage, 'headers'>,
  { rule, folder, secure }: { rule: AccessRule; folder: Folder; secure: boolean },
): Promise<AccessVerdict> {
  // First, so that no browser is asked to send a password in the clear.
  if (rule.requireSsl && !secure) return { allowed: false, status: 403, headers: {} };
  if (rule.realm == null) return { allowed: true };

  const users = await Users.read(folder, rule.userFile);
  const sent = credentialsOf(req.headers.authorization);
  if (sent && (await users.accepts(sent.user, sent.password))) return { allowed: true, user: sent.user };
  const challenge = `Basic realm="${quotable(rule.realm)}", charset="UTF-8"`;
  return { allowed: false, status: 401, headers: { 'WWW-Authenticate': challenge } };
}

function credentialsOf(header: string | undefined): { user: string; password: string } | undefined {
  const encoded = BASIC.exec(header ?? '')?.[1];
  if (encoded === undefined) return undefined;
  const text = utf8OrLatin1(Buffer.from(encoded, 'base64'));
  const colon = text.indexOf(':');
  // bcrypt repeats a password with a NUL between the copies, so "a\0a" would pass for "a".
  if (colon < 0 || text.includes('\0')) return undefined;
  return { user: text.slice(0, colon).normalize(), password: text.slice(colon + 1) };
}

function quotable(realm: string): string {
  return realm
    .replace(/["\\]/g, '\\$&')
    .replace(/[^\x20-\x7e]+/g, (run) => Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'));
}
