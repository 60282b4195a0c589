import { isIP, type Socket } from 'node:net';
import type { Argument, Driver, Line } from './driver.js';

/** An ioredis `Redis` or `Cluster`, of version 5 or later. */
export interface RedisClient {
  readonly status: string;
  defineCommand(name: string, definition: { lua: string }): void;
}

type Command = (args: (Argument | number)[]) => Promise<unknown>;

/** What we call on a client. */
export interface Ioredis extends RedisClient {
  readonly isCluster?: boolean;
  readonly options?: { keyPrefix?: string; role?: string; host?: string; port?: number };
  readonly stream?: Socket;
  readonly slots?: (string[] | undefined)[];
  nodes(role: 'all'): Ioredis[];
  eval: Command;
  evalBuffer: Command;
  evalsha: Command;
  evalshaBuffer: Command;
  call(command: string, args: string[]): Promise<unknown>;
  duplicate(options: object): Ioredis;
  connect(): Promise<unknown>;
  disconnect(reconnect?: boolean): void;
  on(event: 'error' | 'ready', listener: (error: unknown) => void): unknown;
  once(event: 'ready', listener: () => void): unknown;
  off(event: 'ready', listener: () => void): unknown;
}

export function isIoredis(value: unknown): value is Ioredis {
  const client = value as Partial<Ioredis> | null | undefined;
  return typeof client?.status === 'string' && typeof client.evalshaBuffer === 'function';
}

export function ioredisDriver(client: Ioredis): Driver {
  const isCluster = client.isCluster === true;
  const servers = () => (isCluster ? client.nodes('all') : [client]);
  const masterOf = (slot: number) => client.slots?.[slot]?.[0] ?? '';
  return {
    keyPrefix: client.options?.keyPrefix ?? '',
    isCluster,
    masterOf,
    state: () => (client.status === 'ready' ? 'ready' : client.status === 'end' ? 'closed' : 'connecting'),
    reconnect: () => client.disconnect(true),

    whenReady(listener) {
      client.once('ready', listener);
      if (client.status === 'wait') client.connect().catch(() => {});
      return () => client.off('ready', listener);
    },

    evaluate: (command, script, { keys, values, binary }) =>
      client[binary ? (`${command}Buffer` as const) : command]([script, keys.length, ...keys, ...values]),

    together(send) {
      const streams = servers().map(({ stream }) => stream);
      for (const stream of streams) stream?.cork();
      try {
        send();
      } finally {
        for (const stream of streams) stream?.uncork();
      }
    },

    openLine(slot) {
      const master = servers().find(
        ({ options }) => !isCluster || `${options?.host}:${options?.port}` === masterOf(slot),
      );
      return master ? Promise.resolve(lineLike(master)) : Promise.reject(new Error('CLUSTERDOWN'));
    },
  };
}

function lineLike(master: Ioredis): Line {
  const line = master.duplicate({
    keyPrefix: '',
    lazyConnect: true,
    enableOfflineQueue: false,
    retryStrategy: null,
    sentinelRetryStrategy: null,
    reconnectOnError: null,
    failoverDetector: false,
    maintNotifications: 'disabled',
  });
  line.on('error', () => {});
  return {
    connect: () => line.connect().then(() => line.stream?.unref()),
    isReady: () => line.status === 'ready',
    send: (command, ...args) => line.call(command, args),
    close: () => line.disconnect(),
  };
}

export async function openIoredis(url: string): Promise<Ioredis> {
  const { default: ioredis } = await import('ioredis');
  const { protocol, hostname } = new URL(url);
  // Node names the host only when told to, and a provider that serves many databases on one address goes by that name.
  const isNamedInTls = protocol === 'rediss:' && !hostname.startsWith('[') && !isIP(hostname);
  const client = new ioredis.Redis(url, {
    ...(isNamedInTls && { tls: { servername: hostname.replace(/\.$/, '') } }),
    retryStrategy: (attempt) => Math.min(attempt * 50, 500),
    socketTimeout: 30_000,
    disconnectTimeout: 100,
  });
  // ioredis would carry on in database 0, where every thread seems to be gone.
  client.on('error', ({ name, command }: Error & { command?: { name: string } }) => {
    if (name === 'ReplyError' && command?.name === 'select') client.disconnect(true);
  });
  return client as unknown as Ioredis;
}
