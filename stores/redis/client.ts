import { JwigException } from '../../lib/exceptions.js';

/** An ioredis `Redis` or `Cluster`, of version 5 or later. */
export interface RedisClient {
  readonly status: string;
  defineCommand(name: string, definition: { lua: string }): void;
}

export type Argument = string | number | Buffer;
type Command = (args: Argument[]) => Promise<unknown>;

/** What we call on a client. */
export interface Ioredis extends RedisClient {
  readonly isCluster?: boolean;
  readonly options?: { keyPrefix?: string; role?: string };
  eval: Command;
  evalBuffer: Command;
  evalsha: Command;
  evalshaBuffer: Command;
  connect(): Promise<unknown>;
  disconnect(): void;
  on(event: 'error' | 'ready', listener: (error: unknown) => void): unknown;
  off(event: 'ready', listener: () => void): unknown;
}

export function isIoredis(value: unknown): value is Ioredis {
  const client = value as Partial<Ioredis> | null | undefined;
  return typeof client?.status === 'string' && typeof client.evalshaBuffer === 'function';
}

export function checkClient(value: unknown): Ioredis {
  if (!isIoredis(value)) {
    throw new JwigException(`redisStore() takes a redis:// URL or an ioredis client, but got ${describe(value)}.`);
  }
  if (value.options?.role === 'slave') {
    throw new JwigException("redisStore() must write, but its client has role: 'slave'. Give it one for the master.");
  }
  return value;
}

function describe(value: unknown): string {
  if (value === undefined || value === null) return `${value}. Check that the variable with the URL is set`;
  if (typeof value !== 'object') return `a ${typeof value}`;
  if ('isOpen' in value) return 'a node-redis client (the package "redis"). Pass its URL instead';
  if ('then' in value) return 'a promise. Await it first';
  if ('destroy' in value && 'get' in value) return 'an express-session store. Use sessionStore() for that';
  return 'another kind of object. For connection options, pass `new Redis(options)`';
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

export async function openClient(url: string): Promise<Ioredis> {
  const { default: ioredis } = await import('ioredis');
  const client = new ioredis.Redis(url, {
    retryStrategy: (attempt) => Math.min(attempt * 50, 500),
    // A managed Redis fails over by moving its name to another server, which only a new connection finds.
    reconnectOnError: (error) => error.message.includes('READONLY'),
    socketTimeout: 30_000,
    disconnectTimeout: 100,
  });
  // ioredis would carry on in database 0, where every thread seems to be gone.
  client.on('error', ({ name, command }: Error & { command?: { name: string } }) => {
    if (name === 'ReplyError' && command?.name === 'select') client.disconnect(true);
  });
  return client as unknown as Ioredis;
}
