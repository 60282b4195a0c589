import { JwigException } from '../../lib/exceptions.js';
import { describeArgument } from '../describe-argument.js';
import type { Driver } from './driver.js';
import { ioredisDriver, isIoredis } from './ioredis.js';
import { isNodeRedis, nodeRedisDriver } from './node-redis.js';

export function driverFor(value: unknown): Driver {
  if (isNodeRedis(value)) return nodeRedisDriver(value);
  if (!isIoredis(value)) {
    throw new JwigException(
      `redisStore() takes a redis:// URL, or an ioredis or node-redis client, but got ${describeArgument(value, 'new Redis(options)')}.`,
    );
  }
  if (value.options?.role === 'slave') {
    throw new JwigException("redisStore() must write, but its client has role: 'slave'. Give it one for the master.");
  }
  return ioredisDriver(value);
}

export function checkUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && isRedisUrl(url)) return url.href;
  // The text is left out because it may hold a password.
  throw new JwigException(
    'redisStore() got a string that is not a Redis URL. Write redis://[user:password@]host[:port][/database number], ' +
      'or rediss:// for TLS, and percent-encode the password.',
  );
}

/** Without a host, ioredis would use localhost. A fragment is the rest of a password that holds a bare `#`. */
function isRedisUrl({ protocol, hostname, pathname, hash, username, password }: URL): boolean {
  try {
    decodeURIComponent(`${username}:${password}`);
  } catch {
    return false;
  }
  return /^rediss?:$/.test(protocol) && hostname !== '' && /^\/?\d*$/.test(pathname) && hash === '';
}
