import { StoreException } from '../../lib/exceptions.js';
import { StoreFull } from '../../lib/store.js';

/** Redis would not let one script reach keys of several slots. */
export class AcrossSlots extends StoreException {}

const EXPLANATIONS: Record<string, string> = {
  OOM: 'it has reached maxmemory',
  READONLY: 'it is a replica, or a failover is under way',
  MISCONF: 'it cannot write to its disk',
  NOREPLICAS: 'it has too few replicas to accept a write',
  LOADING: 'it is still loading its data',
  BUSY: 'it is busy with another script',
  NOAUTH: 'it wants a password',
  WRONGPASS: 'the user name or password is wrong',
  WRONGTYPE: "another program has written under the store's prefix",
  CLUSTERDOWN: 'the cluster is down',
  MOVED: 'it is a node of a Cluster, which needs a Cluster client',
  CROSSSLOT: 'it keeps the keys of one call in different slots',
  TRYAGAIN: 'a slot is being migrated',
  ECONNREFUSED: 'nothing is listening at its address',
  ECONNRESET: 'the connection is closed',
  ENOTFOUND: 'its host name is unknown',
};
const KNOWN_CODE = new RegExp(`\\b(${Object.keys(EXPLANATIONS).join('|')})\\b`);

/** Redis gives these no code but ERR. */
const PLAIN_ERRORS: [RegExp, string][] = [
  [/^ERR (DB index is out of range|SELECT is not allowed)/, 'it has no database with that number'],
  [/^ERR unknown command .wait/i, 'it has no WAIT command, which "replicas" needs'],
  [/^ERR unknown command/, 'it does not run scripts: it is a Sentinel, or EVAL or EVALSHA is turned off'],
  [/^ERR max number of clients/, 'it has reached maxclients'],
];

const DENIED = /^!?(NOPERM|ERR The user executing the script|ERR ACL failure)/;
/** The script ends an error with the command that it was at, since Redis 7.0 does not name it. */
const DENIED_COMMAND = /run the '([a-z|]+)' command| in ([A-Z]+)$/;

function explainDenial(message: string): string {
  const [, named, last] = DENIED_COMMAND.exec(message) ?? [];
  const command = (named ?? last)?.toUpperCase();
  if (!named && /\bkeys?\b/.test(message)) return "its ACL denies keys under the store's prefix (NOPERM)";
  return `its ACL denies ${command ? `the command ${command}` : 'a command that the store needs'} (NOPERM)`;
}

const CLOSED = /(connection|client) is (closed|offline)|socket closed|disconnects client|max retries|isn't writeable/i;
const ACROSS_SLOTS = /\bCROSSSLOT\b|non local key|same slot|undeclared key/;

/** Only a code is passed on, and no `cause`: ioredis attaches the command's arguments, and Redis may quote them. */
export function explain(error: unknown): string {
  const { code, name, message = String(error) } = Object(error) as Partial<NodeJS.ErrnoException>;
  if (DENIED.test(message)) return explainDenial(message);
  const plain = PLAIN_ERRORS.find(([pattern]) => pattern.test(message));
  if (plain) return `${plain[1]} (ERR)`;
  const known = KNOWN_CODE.exec(`${code} ${message}`)?.[1];
  if (known) return `${EXPLANATIONS[known]} (${known})`;
  if (CLOSED.test(message)) return 'the connection is closed';
  const replyCode = /^!?([A-Z]{3,}) /.exec(message)?.[1];
  return `it reported an error (${replyCode ?? code ?? name ?? 'ERR'})`;
}

export function redisFailure(error: unknown): StoreException {
  const cause = explain(error);
  const isAcrossSlots = ACROSS_SLOTS.test(error instanceof Error ? error.message : String(error));
  const Failure = cause.endsWith('(OOM)') ? StoreFull : isAcrossSlots ? AcrossSlots : StoreException;
  return new Failure(`Redis could not serve the store: ${cause}.`);
}

/** Whether Redis is set up to refuse what the store asked, so that asking again is of no use. */
export function isForbidden({ message }: StoreException): boolean {
  return /its ACL denies|it does not run scripts/.test(message);
}
