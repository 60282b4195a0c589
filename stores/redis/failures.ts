import { StoreException } from '../../lib/exceptions.js';
import { StoreFull } from '../../lib/store.js';

const ONE_NODE_OF_A_CLUSTER = 'it is a node of a Cluster, which needs an ioredis Cluster client';

const EXPLANATIONS: Record<string, string> = {
  OOM: 'it has reached maxmemory',
  READONLY: 'it is a replica, or a failover is under way',
  MISCONF: 'it cannot write to its disk',
  NOREPLICAS: 'it has too few replicas to accept a write',
  LOADING: 'it is still loading its data',
  BUSY: 'it is busy with another script',
  NOAUTH: 'it wants a password',
  WRONGPASS: 'the user name or password is wrong',
  NOPERM: 'its ACL denies a command or a key that the store needs',
  WRONGTYPE: "another program has written under the store's prefix",
  CLUSTERDOWN: 'the cluster is down',
  MOVED: ONE_NODE_OF_A_CLUSTER,
  CROSSSLOT: ONE_NODE_OF_A_CLUSTER,
  TRYAGAIN: 'a slot is being migrated',
  ECONNREFUSED: 'nothing is listening at its address',
  ENOTFOUND: 'its host name is unknown',
};
const KNOWN_CODE = new RegExp(`\\b(${Object.keys(EXPLANATIONS).join('|')})\\b`);

/** Redis gives these no code but ERR. */
const PLAIN_ERRORS: [RegExp, string][] = [
  [/^ERR (DB index is out of range|SELECT is not allowed)/, 'it has no database with that number'],
  [/^ERR unknown command/, 'it does not run scripts: it is a Sentinel, or EVAL or EVALSHA is turned off'],
  [/^ERR max number of clients/, 'it has reached maxclients'],
  [/^!ERR The user executing the script/, EXPLANATIONS.NOPERM!],
];

/** Only a code is passed on, and no `cause`: ioredis attaches the command's arguments, and Redis may quote them. */
export function explain(error: unknown): string {
  const { code, name, message = String(error) } = Object(error) as Partial<NodeJS.ErrnoException>;
  const plain = PLAIN_ERRORS.find(([pattern]) => pattern.test(message));
  if (plain) return `${plain[1]} (ERR)`;
  const known = KNOWN_CODE.exec(`${code} ${message}`)?.[1];
  if (known) return `${EXPLANATIONS[known]} (${known})`;
  if (/connection is closed|max retries|isn't writeable/i.test(message)) return 'the connection is closed';
  const replyCode = name === 'ReplyError' ? /^[A-Z]+(?= )/.exec(message)?.[0] : undefined;
  return `it reported an error (${replyCode ?? code ?? name ?? 'ERR'})`;
}

export function redisFailure(error: unknown): StoreException {
  const cause = explain(error);
  return new (cause.endsWith('(OOM)') ? StoreFull : StoreException)(`Redis could not serve the store: ${cause}.`);
}
