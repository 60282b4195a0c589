/** What the examples and the stand-in providers know of each other. A real one gives you these when you sign up. */
export interface Accounts {
  payments: { url: string; secret: string };
  /** The council's account, for the permit example. */
  fees: { url: string; secret: string };
  identity: { issuer: string; clientId: string; clientSecret: string };
}
