import { generateKeyPairSync, randomUUID } from 'node:crypto';
import express, { type Express } from 'express';
import { xml } from 'jwig';
import Provider, { type ClientMetadata } from 'oidc-provider';
import { standInPage } from './page.js';

const title = 'Stand-in identity provider';
const hour = 3600;

const askName = xml`
  <p>Here you are whoever you say you are.</p>
  <form method="post">
    <label>User name <input type="text" name="user" required="required"/></label>
    <button>Sign in</button> <button name="refuse" formnovalidate="formnovalidate">Refuse</button>
  </form>`;

/** oidc-provider, with a STAND-IN for its login: it asks for no password. */
export function identityProvider(issuer: string, client: ClientMetadata): Express {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const provider = new Provider(issuer, {
    clients: [client],
    jwks: { keys: [privateKey.export({ format: 'jwk' })] },
    cookies: { keys: [randomUUID()] },
    features: { devInteractions: { enabled: false } },
    ttl: { AccessToken: hour, Grant: hour, IdToken: hour, Interaction: hour, Session: hour },
    findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    renderError(context, { error, error_description: description }) {
      context.type = 'html';
      context.body = standInPage(title, xml`<p>${description ?? error}</p>`);
    },
  });

  return express()
    .get('/interaction/:id', (req, res) => void res.send(standInPage(title, askName)))
    .post('/interaction/:id', express.urlencoded(), async (req, res) => {
      const { user, refuse } = Object(req.body) as Record<string, string | undefined>;
      if (!user || refuse !== undefined) return provider.interactionFinished(req, res, { error: 'access_denied' });
      const grant = new provider.Grant({ accountId: user, clientId: client.client_id });
      grant.addOIDCScope('openid');
      await provider.interactionFinished(req, res, {
        login: { accountId: user },
        consent: { grantId: await grant.save() },
      });
    })
    .use(provider.callback());
}
