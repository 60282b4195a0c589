// `npm start`. Reads PORT, HOST, REDIS_URL or DATABASE_URL, SMTP_URL and SERVER_URL. Several can share one store.
// Each starts stand-in providers of its own, unless STAND_INS holds the accounts, in JSON, of ones that they share.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createApp } from './app.js';
import { gatewayAt } from './checkout/gateway.js';
import { identityAt } from './members/identity.js';
import type { Accounts } from './stand-ins/accounts.js';
import { startStandIns } from './stand-ins/start.js';
import { chooseStores } from './stores.js';

const { SMTP_URL, SERVER_URL, STAND_INS } = process.env;
const host = process.env.HOST || '127.0.0.1';
const port = process.env.PORT || '3000';

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

if (!/^\d+$/.test(port) || Number(port) > 65535) fail(`PORT must be a number from 0 to 65535, not "${port}".`);

const server = createServer();

server.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EADDRINUSE')
    fail(`Port ${port} is taken. Stop what uses it, or choose another: PORT=0 npm start`);
  fail(`Cannot listen on ${host}, port ${port}: ${error.message}. Check HOST and PORT.`);
});

// The providers must know our port, and we theirs. A request that comes in the meantime is asked to come again.
server.on('request', (req, res) => res.writeHead(503, { 'Retry-After': 1, Refresh: 1 }).end('Starting\n'));
await once(server.listen(Number(port), host), 'listening');
const urlAt = (name: string) =>
  `http://${name.includes(':') ? `[${name}]` : name}:${(server.address() as AddressInfo).port}`;
const standIns = STAND_INS
  ? { accounts: JSON.parse(STAND_INS) as Accounts, stop: undefined }
  : await startStandIns(urlAt(['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : host));
const { payments, fees, identity } = standIns.accounts;

const stores = await chooseStores(process.env).catch((error: Error) => fail(error.message));
const { app, close } = createApp({
  store: stores.threads,
  smtpUrl: SMTP_URL,
  serverUrl: SERVER_URL || undefined,
  gateway: gatewayAt(payments.url, payments.secret),
  identity: identityAt(identity.issuer, identity.clientId, identity.clientSecret),
  council: {
    gateway: gatewayAt(fees.url, fees.secret),
    store: stores.permits,
  },
  // An app has a secret of its own for this. That of the stand-in is one which all nodes know.
  sessions: { secret: identity.clientSecret, store: stores.sessions },
});
server.removeAllListeners('request').on('request', app);

async function shutDown(): Promise<void> {
  server.close();
  await close();
  await stores.close?.();
  await standIns.stop?.();
  server.closeIdleConnections();
  // Replies that are on their way get a moment. A browser's spare connections would otherwise stay for a minute.
  setTimeout(() => server.closeAllConnections(), 1000).unref();
}

process.on('SIGINT', () => void shutDown());
process.on('SIGTERM', () => void shutDown());
console.log(`The examples are at ${urlAt(host)}/ (threads are kept in ${stores.name})`);
