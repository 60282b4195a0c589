// `npm start`. Reads PORT, HOST, REDIS_URL and SMTP_URL. Any number of these can share one Redis.
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { redisStore } from 'jwig';
import { createApp } from './app.js';

const { REDIS_URL, SMTP_URL } = process.env;
const host = process.env.HOST || '127.0.0.1';
const port = process.env.PORT || '3000';

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

if (!/^\d+$/.test(port) || Number(port) > 65535) fail(`PORT must be a number from 0 to 65535, not "${port}".`);

const { app, close } = createApp({ store: REDIS_URL ? redisStore(REDIS_URL) : undefined, smtpUrl: SMTP_URL });
const server = createServer(app);

server.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EADDRINUSE')
    fail(`Port ${port} is taken. Stop what uses it, or choose another: PORT=0 npm start`);
  fail(`Cannot listen on ${host}, port ${port}: ${error.message}. Check HOST and PORT.`);
});

server.listen(Number(port), host, () => {
  const address = `${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
  console.log(`The examples are at http://${address}/ (threads are kept in ${REDIS_URL ? 'Redis' : 'memory'})`);
});

async function shutDown(): Promise<void> {
  server.close();
  await close();
  server.closeIdleConnections();
  // Replies that are on their way get a moment. A browser's spare connections would otherwise stay for a minute.
  setTimeout(() => server.closeAllConnections(), 1000).unref();
}

process.on('SIGINT', () => void shutDown());
process.on('SIGTERM', () => void shutDown());
