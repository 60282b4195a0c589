// The process that start.ts forks. Its argument is the origin of the examples.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { webhookPath } from '../checkout/webhook.js';
import { callbackPath } from '../members/callback.js';
import { councilPath, feeWebhookPath } from '../permit/paths.js';
import type { Accounts } from './accounts.js';
import { identityProvider } from './identity-provider.js';
import { paymentProvider } from './payment-provider.js';

/** To a browser, localhost is another site than 127.0.0.1. */
async function serve(appAt: (url: string) => RequestListener): Promise<string> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://localhost:${(server.address() as AddressInfo).port}`;
  server.on('request', appAt(url));
  return url;
}

process.on('disconnect', () => process.exit());

const site = process.argv[2]!;
const [secret, clientId, clientSecret] = [randomUUID(), 'members', randomUUID()];
const origins = new Set([site, site.replace('127.0.0.1', 'localhost')]);
const client = {
  client_id: clientId,
  client_secret: clientSecret,
  redirect_uris: [...origins].map((origin) => origin + callbackPath),
};
const council = { name: 'council', currency: '£' };
const accounts: Accounts = {
  payments: { url: await serve((url) => paymentProvider(url, site + webhookPath, secret)), secret },
  fees: {
    url: await serve((url) => paymentProvider(url, site + councilPath + feeWebhookPath, secret, council)),
    secret,
  },
  identity: { issuer: await serve((url) => identityProvider(url, client)), clientId, clientSecret },
};
process.send!(accounts);
