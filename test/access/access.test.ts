import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { validateHeaderValue } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as bcrypt from 'bcryptjs';
import { afterAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { makeUserFile } from '../../lib/access/user-file.js';
import { Folder } from '../../lib/files/folder.js';
import { serviceShelf } from '../../lib/files/shelf.js';
import { checkAccess } from '../../middleware/access.js';
import { memoryStore } from '../../stores/memory.js';

vi.mock('bcryptjs', { spy: true });

const directory = mkdtempSync(join(tmpdir(), 'jwig-access-'));
afterAll(() => rmSync(directory, { recursive: true }));

let folder;
beforeEach(() => {
  folder = new Folder(serviceShelf(memoryStore(), 'Shop'));
});

const htpasswd = (flag, user, password) =>
  String(execFileSync('htpasswd', ['-nb', flag, user, password], { stdio: 'pipe' })).trim();
const basic = (text, encoding) => `Basic ${Buffer.from(text, encoding).toString('base64')}`;
const check = (authorization, rule = { realm: 'Staff' }, secure = false) =>
  checkAccess({ headers: { authorization } }, { rule, folder, secure });
const userOf = async (text, rule) => (await check(basic(text), rule)).user;

describe("files made by Apache's htpasswd", () => {
  test.each(['-B', '-m', '-s'])('%s', async (flag) => {
    const passwords = ['x', 'blåbær:€😀', 'sixteen-letters!', 'long'.repeat(25), ''];
    await folder.write('.htpasswd', passwords.map((each, index) => htpasswd(flag, `sø${index}`, each)).join('\n'));
    for (const [index, password] of passwords.entries()) {
      expect(await userOf(`sø${index}:${password}`)).toBe(`sø${index}`);
      expect(await userOf(`sø${index}:!${password}`)).toBeUndefined();
    }
  });

  test.each(['utf8', 'utf16le'])('with a mark, CRLF, comments and extra fields, in %s', async (encoding) => {
    const [ann, bo, cy, annAgain] = [
      ['ann', 'a'],
      ['bo', 'b'],
      ['cy', 'c'],
      ['ann', 'z'],
    ].map((each) => htpasswd('-m', ...each));
    await folder.write('.htpasswd', Buffer.from(`\ufeff${ann} \r\n\r\n#${bo}\r\n${cy}:Cy\r\n${annAgain}`, encoding));
    const users = await Promise.all(['ann:a', 'bo:b', '#bo:b', 'cy:c', 'ann:z'].map((each) => userOf(each)));
    expect(users).toEqual(['ann', undefined, undefined, 'cy', undefined]);
  });

  test('a hash of another kind is named as the cause, and does not lock others out', async () => {
    await folder.write('.htpasswd', `${htpasswd('-s', 'ann', 'a')}\n${htpasswd('-d', 'bo', 'b')}`);
    await expect(userOf('bo:b')).rejects.toThrow(/Line 2 .* htpasswd -B/);
    expect(await userOf('ann:a')).toBe('ann');
  });
});

describe('makeUserFile', () => {
  test('writes bcrypt that htpasswd verifies', async () => {
    const userFile = join(directory, 'users');
    await makeUserFile(folder, { userFile, users: new Map([['søren', 'blåbær']]) });
    expect(readFileSync(userFile, 'utf8')).toMatch(/^søren:\$2y\$10\$.{53}\n$/);
    expect(statSync(userFile).mode & 0o077).toBe(0);
    const verify = (password) => spawnSync('htpasswd', ['-vb', userFile, 'søren', password]).status;
    expect([verify('blåbær'), verify('blabar')]).toEqual([0, 3]);
    expect(await userOf('søren:blåbær', { realm: 'Staff', userFile })).toBe('søren');
  });

  test.each([
    [{ users: { 'a:b': 'x' } }, 'has a name'],
    [{ users: { 'a\nroot': 'x' } }, 'has a name'],
    [{ users: { a: 'é'.repeat(37) } }, 'more than 72 bytes'],
    [{ users: { a: undefined } }, 'not a string'],
    [{ users: { a: 'plain' }, encrypt: false }, 'leave out encrypt: false'],
    [{ users: ['a'] }, 'needs users'],
    [{ users: {}, userFile: 'users.txt' }, 'could be downloaded'],
    [{ users: {}, userFile: join(directory, 'no', 'users') }, 'ENOENT'],
  ])('refuses case %#', async (options, message) => {
    await expect(makeUserFile(folder, options)).rejects.toThrow(message);
  });
});

describe('a request', () => {
  const setPassword = (password) =>
    makeUserFile(folder, { users: { ann: htpasswd('-B', 'ann', password).slice(4) }, encrypt: false });

  test('costs no bcrypt once its password is verified, yet a changed file takes effect', async () => {
    await setPassword('one');
    bcrypt.compare.mockClear();
    await Promise.all([userOf('ann:one'), userOf('ann:one')]);
    expect(await userOf('ann:one')).toBe('ann');
    expect(bcrypt.compare).toHaveBeenCalledTimes(1);
    await setPassword('two');
    expect([await userOf('ann:one'), await userOf('ann:two')]).toEqual([undefined, 'ann']);
  });

  test("by an unknown user costs a bcrypt each time, even with another user's password", async () => {
    await setPassword('one');
    await userOf('ann:one');
    bcrypt.compare.mockClear();
    for (const text of ['eve:one', 'eve:one', 'ann:wrong']) expect(await userOf(text)).toBeUndefined();
    expect(bcrypt.compare).toHaveBeenCalledTimes(3);
  });

  test('may spell its password in ISO-8859-1, or decomposed', async () => {
    await setPassword('café');
    expect((await check(basic('ann:café', 'latin1'))).user).toBe('ann');
    expect(await userOf('ann:cafe\u0301')).toBe('ann');
  });

  test.each([
    undefined,
    'Bearer x',
    'Basic',
    'Basic ***',
    basic('ann'),
    basic('ann:a\0a'),
    basic(`ann:${'a'.repeat(2000)}`),
  ])('with bad credentials is challenged: %#', async (header) => {
    await setPassword('a');
    const headers = { 'WWW-Authenticate': 'Basic realm="Staff", charset="UTF-8"' };
    expect(await check(header)).toEqual({ allowed: false, status: 401, headers });
  });

  test('without SSL is refused before a password is asked for', async () => {
    expect(await check(undefined, { realm: 'Staff', requireSsl: true })).toEqual({
      allowed: false,
      status: 403,
      headers: {},
    });
    expect(await check(undefined, { requireSsl: true }, true)).toEqual({ allowed: true });
  });

  test('fails closed without a user file', async () => {
    await expect(userOf('ann:a')).rejects.toThrow('user file .htpasswd does not exist');
    await expect(userOf('ann:a', { realm: '', userFile: join(directory, 'none') })).rejects.toThrow('ENOENT');
  });

  test('gets a realm that cannot split the header', async () => {
    await makeUserFile(folder, { users: {} });
    const challenge = (await check(undefined, { realm: 'a"\\\r\nX: €' })).headers['WWW-Authenticate'];
    expect(challenge).toBe('Basic realm="a\\"\\\\%0D%0AX: %E2%82%AC", charset="UTF-8"');
    expect(() => validateHeaderValue('WWW-Authenticate', challenge)).not.toThrow();
  });
});
