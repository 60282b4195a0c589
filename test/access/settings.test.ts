import { afterEach, expect, test, vi } from 'vitest';
import { StoreException } from '../../lib/exceptions.js';
import { ServiceSettings } from '../../lib/service/settings.js';
import { memoryStore } from '../../stores/memory.js';

afterEach(() => vi.restoreAllMocks());

test('changes hold on every node once they resolve, and do not undo each other', async () => {
  const store = memoryStore();
  const [one, other, reader] = [1, 2, 3].map(() => new ServiceSettings(store, 'Shop'));
  expect(await reader.current()).toEqual({});
  const [first, second] = await Promise.all([one.setLock(), other.setLock(), other.setAccess({ realm: 'Staff' })]);
  expect([first, second].sort()).toEqual([false, true]);
  expect(await reader.current()).toEqual({ locked: true, access: { realm: 'Staff' } });
  expect(await one.setAccess({ requireSsl: false, realm: 'Staff' })).toBe(false);

  expect(await Promise.all([one.releaseLock(), other.setAccess(undefined)])).toEqual([true, true]);
  expect(await reader.current()).toEqual({});
});

test('a read is shared, and counts for a second from when it was sent', async () => {
  const now = vi.spyOn(performance, 'now').mockReturnValue(0);
  const readRecords = vi.fn(async () => [undefined]);
  const settings = new ServiceSettings({ readRecords }, 'Shop');
  const reads = [settings.current(), settings.current()];
  now.mockReturnValue(900);
  await Promise.all(reads);
  expect(readRecords).toHaveBeenCalledTimes(1);

  readRecords.mockRejectedValue(new StoreException('down'));
  expect(settings.current()).toStrictEqual({});
  expect(readRecords).toHaveBeenCalledTimes(2);
  now.mockReturnValue(1000);
  await expect(settings.current()).rejects.toThrow('down');
});

test('settings in a newer format, and a misspelt rule, are errors', async () => {
  const readRecords = async () => [{ revision: 'r', value: Buffer.from('{"format":2}') }];
  const settings = new ServiceSettings({ readRecords }, 'Shop');
  await expect(settings.current()).rejects.toThrow('newer release');
  await expect(settings.setAccess({ requireSSL: true })).rejects.toThrow('no option requireSSL');
});
