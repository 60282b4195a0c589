import { createHash } from 'node:crypto';

const ALPHABET = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const ROUNDS = 1000;
const OUTPUT_ORDER = [[0, 6, 12], [1, 7, 13], [2, 8, 14], [3, 9, 15], [4, 10, 5], [11]];

/** Apache's variant of MD5-crypt, which `htpasswd` writes by default. It is only ever checked here, never written. */
export function apr1(password: Buffer, salt: string): string {
  const mixed = md5([password, salt, password]);
  const start = [password, '$apr1$', salt, Buffer.alloc(password.length, mixed)];
  for (let bits = password.length; bits > 0; bits >>= 1) start.push(bits & 1 ? '\0' : password.subarray(0, 1));

  let sum = md5(start);
  for (let round = 0; round < ROUNDS; round++) {
    const [first, last] = round % 2 ? [password, sum] : [sum, password];
    sum = md5([first, round % 3 ? salt : '', round % 7 ? password : '', last]);
  }

  let text = '';
  for (const group of OUTPUT_ORDER) {
    const bits = group.reduce((packed, index) => (packed << 8) | sum.readUInt8(index), 0);
    for (let digit = 0; digit <= group.length; digit++) text += ALPHABET.charAt((bits >> (6 * digit)) & 63);
  }
  return `$apr1$${salt}$${text}`;
}

function md5(parts: (Buffer | string)[]): Buffer {
  const hash = createHash('md5');
  for (const part of parts) hash.update(part);
  return hash.digest();
}
