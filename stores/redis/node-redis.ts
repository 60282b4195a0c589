import type { Argument, Driver, Line } from './driver.js';

/** What `createClient`, `createCluster`, `createSentinel` or `createClientPool` of node-redis 4 or later gives. */
export interface NodeRedisClient {
  readonly isOpen: boolean;
  sendCommand(...args: never[]): unknown;
}

/** What we call on one. Each kind has only some of it. */
export interface NodeRedis extends NodeRedisClient {
  readonly isReady?: boolean;
  readonly options?: { socket?: object; legacyMode?: boolean };
  /** Only named commands get it, and a cluster has no public way to read it. */
  readonly _keyPrefix?: string | Buffer;
  readonly v4: NodeRedis;
  readonly slots?: ({ master: { address: string } } | undefined)[];
  sendCommand(...args: unknown[]): Promise<unknown>;
  nodeClient(node: unknown): NodeRedis | Promise<NodeRedis>;
  duplicate(options: object): NodeRedis;
  connect(): Promise<unknown>;
  disconnect(): Promise<unknown>;
  destroy?(): void;
  unref(): void;
  on(event: 'error', listener: () => void): unknown;
}

const BLOB_STRING = '$'.charCodeAt(0);
// Version 4 reads the first of each pair, and later ones the second. Both override the client's own settings.
const AS_TEXT = { returnBuffers: false, typeMapping: {} };
const AS_BYTES = { returnBuffers: true, typeMapping: { [BLOB_STRING]: Buffer } };
const READY_POLL_MS = 10;

export function isNodeRedis(value: unknown): value is NodeRedis {
  const client = value as Partial<NodeRedis> | null | undefined;
  return typeof client?.isOpen === 'boolean' && typeof client.sendCommand === 'function';
}

export function nodeRedisDriver(client: NodeRedis): Driver {
  const isCluster = 'masters' in client;
  const isSentinel = 'getSentinelNode' in client;
  const isSingle = !isCluster && !isSentinel && !('totalClients' in client);
  const keyPrefix = String(client._keyPrefix ?? '');
  const isReady = () => client.isReady ?? (!isCluster || client.slots?.[0] !== undefined);

  function send(args: Argument[], firstKey: string, options: object) {
    if (isCluster) return client.sendCommand(firstKey, false, args, options);
    return isSentinel ? client.sendCommand(false, args, options) : promising(client).sendCommand(args, options);
  }

  async function openLine(slot: number) {
    const master = client.slots?.[slot]?.master;
    if (isCluster && !master) throw new Error('CLUSTERDOWN');
    return lineLike(master ? await client.nodeClient(master) : client);
  }

  return {
    keyPrefix,
    isCluster,
    state: () => (!client.isOpen ? 'closed' : isReady() ? 'ready' : 'connecting'),
    masterOf: (slot) => client.slots?.[slot]?.master.address ?? '',
    // node-redis writes a turn's commands together by itself.
    together: (sendAll) => sendAll(),
    openLine: isSingle || isCluster ? openLine : undefined,

    // The kinds and versions have no event for this in common.
    whenReady(listener) {
      const timer = setInterval(() => client.isOpen && isReady() && listener(), READY_POLL_MS);
      return () => clearInterval(timer);
    },

    async evaluate(command, script, { keys, values, binary }) {
      const prefixed = keyPrefix ? keys.map((key) => keyPrefix + key) : keys;
      const args = [command.toUpperCase(), script, String(keys.length), ...prefixed, ...values];
      return send(args, prefixed[0]!, binary ? AS_BYTES : AS_TEXT);
    },

    reconnect() {
      if (!isSingle) return;
      drop(client)
        .then(() => client.connect())
        .catch(() => {});
    },
  };
}

/** In version 4's `legacyMode`, the client's own methods take callbacks. */
function promising(client: NodeRedis): NodeRedis {
  return client.options?.legacyMode ? client.v4 : client;
}

async function drop(client: NodeRedis): Promise<unknown> {
  return client.destroy ? client.destroy() : promising(client).disconnect();
}

function lineLike(master: NodeRedis): Line {
  const line = master.duplicate({
    socket: { ...master.options?.socket, reconnectStrategy: false },
    legacyMode: false,
    clientSideCache: undefined,
    maintNotifications: 'disabled',
  });
  line.on('error', () => {});
  line.unref();
  return {
    connect: () => line.connect(),
    isReady: () => line.isReady === true,
    send: (...args) => line.sendCommand(args, AS_TEXT),
    close: () => void drop(line).catch(() => {}),
  };
}
