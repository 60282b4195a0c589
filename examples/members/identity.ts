import * as oidc from 'openid-client';

/** What ties the provider's answer to the request that asked for it. */
export interface Attempt {
  url: string;
  redirectUri: string;
  state: string;
  nonce: string;
  codeVerifier: string;
}

export interface Identity {
  begin(redirectUri: string, state: string): Promise<Attempt>;
  /** Gives who has signed in, or null if the provider refused. Throws if the answer does not hold up. */
  finish(attempt: Attempt, answer: [string, string][]): Promise<string | null>;
}

/** The authorization code flow of OpenID Connect, with PKCE. */
export function identityAt(issuer: string, clientId: string, clientSecret: string): Identity {
  const server = new URL(issuer);
  // The stand-in has no certificate.
  const execute = server.hostname === 'localhost' ? [oidc.allowInsecureRequests] : [];
  let discovered: oidc.Configuration | undefined;
  const configuration = async () =>
    (discovered ??= await oidc.discovery(server, clientId, undefined, oidc.ClientSecretBasic(clientSecret), {
      execute,
    }));

  return {
    async begin(redirectUri, state) {
      const [nonce, codeVerifier] = [oidc.randomNonce(), oidc.randomPKCECodeVerifier()];
      const url = oidc.buildAuthorizationUrl(await configuration(), {
        redirect_uri: redirectUri,
        scope: 'openid',
        state,
        nonce,
        code_challenge: await oidc.calculatePKCECodeChallenge(codeVerifier),
        code_challenge_method: 'S256',
      });
      return { url: url.href, redirectUri, state, nonce, codeVerifier };
    },

    async finish({ redirectUri, state, nonce, codeVerifier }, answer) {
      const query = new URLSearchParams(answer);
      if (!query.has('code')) return null;
      const tokens = await oidc.authorizationCodeGrant(await configuration(), new URL(`${redirectUri}?${query}`), {
        expectedState: state,
        expectedNonce: nonce,
        pkceCodeVerifier: codeVerifier,
      });
      // The tokens stay here, since what a step gives is stored.
      return tokens.claims()!.sub;
    },
  };
}
