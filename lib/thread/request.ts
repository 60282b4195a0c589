import type { IncomingMessage } from 'node:http';

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- the one place where express-session and passport declare what they add
  namespace Express {
    // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- others fill it
    interface Request {}
  }
}

/** The host's request, with whatever its middleware declares on Express's (`session`, `user`). */
export type HostRequest = IncomingMessage & Express.Request;

export interface RequestFacts {
  env: Record<string, string>;
  cookies: Record<string, string>;
}
