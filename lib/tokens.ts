import { hash, randomFillSync } from 'node:crypto';

// One system call fills the pool for hundreds of tokens.
const pool = Buffer.alloc(4096);
let used = pool.length;

/** `bytes` random bytes, in URL-safe base64. */
export function randomToken(bytes = 16, encoding: 'base64url' | 'hex' = 'base64url'): string {
  if (used + bytes > pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  return pool.toString(encoding, used, (used += bytes));
}

/** The first `length` characters of a SHA-256 in URL-safe base64; 22 of them carry 132 bits. */
export function digest(data: string | Buffer, length = 22): string {
  return hash('sha256', data, 'base64url').slice(0, length);
}
