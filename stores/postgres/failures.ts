import { StoreException } from '../../lib/exceptions.js';
import { StoreFull } from '../../lib/store.js';

const GONE = "the store's schema or tables have been dropped. A restart makes empty ones";
const CLOSED = 'the connection is closed';
const UNTRUSTED =
  'its certificate is not trusted. Name its authority with sslrootcert in the URL, or ssl.ca in the pool';

const EXPLANATIONS: Record<string, string> = {
  '08P01': 'it, or the pooler before it, refused the connection',
  '25006': 'it is a standby, or is set to be read-only',
  '28000': 'it does not know the role, or pg_hba.conf does not let it in',
  '28P01': 'the user name or password is wrong',
  '3D000': 'it has no database of that name',
  '3F000': GONE,
  '42501': 'the role lacks a privilege that the store needs',
  '42883': GONE,
  '42P01': GONE,
  '53100': 'its disk is full',
  '53200': 'it is out of memory',
  '53300': 'it has reached its limit of connections',
  '55P03': "another transaction holds a lock on the store's tables",
  '57014': 'it cancelled the statement, as statement_timeout does',
  '57P01': 'it is shutting down, or an administrator ended the connection',
  '57P02': 'it has crashed',
  '57P03': 'it is starting up or shutting down',
  ECONNREFUSED: 'nothing is listening at its address',
  ECONNRESET: CLOSED,
  ENOENT: 'its socket, or a certificate file that the URL names, does not exist',
  ENOTFOUND: 'its host name is unknown',
  EPIPE: CLOSED,
  DEPTH_ZERO_SELF_SIGNED_CERT: UNTRUSTED,
  SELF_SIGNED_CERT_IN_CHAIN: UNTRUSTED,
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: UNTRUSTED,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNTRUSTED,
  ERR_TLS_CERT_ALTNAME_INVALID: 'its certificate is for another host name',
};

/** pg gives these no code. */
const PLAIN_ERRORS: [RegExp, string][] = [
  [
    /^(timeout exceeded when trying|Connection terminated due to connection timeout)/,
    'the pool gave no connection in time',
  ],
  [/^Connection terminated/, CLOSED],
  [/^Cannot use a pool after/, 'its pool has been ended'],
  [/^SASL: .*password/, 'it wants a password'],
  [/^The server does not support SSL/, 'it does not offer TLS'],
];

export function codeOf(error: unknown): string {
  const { code } = Object(error) as { code?: unknown };
  return typeof code === 'string' ? code : '';
}

/** No connection was to be had, or the transaction was rolled back for a rival's sake: either way, nothing was done. */
export function mayTryAgain(error: unknown): boolean {
  return ['ECONNREFUSED', '57P03', '53300', '40001', '40P01'].includes(codeOf(error));
}

/** Only a code is passed on, and no `cause`: Postgres quotes rows and parameters, and pg attaches its client. */
export function explain(error: unknown): string {
  const code = codeOf(error);
  if (Object.hasOwn(EXPLANATIONS, code)) return `${EXPLANATIONS[code]} (${code})`;
  const { name = 'unknown', message = '' } = Object(error) as Partial<Error>;
  return PLAIN_ERRORS.find(([pattern]) => pattern.test(message))?.[1] ?? `it reported an error (${code || name})`;
}

export function postgresFailure(error: unknown): StoreException {
  if (error instanceof StoreException) return error;
  return new (codeOf(error) === '53100' ? StoreFull : StoreException)(
    `Postgres could not serve the store: ${explain(error)}.`,
  );
}
