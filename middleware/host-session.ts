import type { IncomingMessage } from 'node:http';

interface WithSession extends IncomingMessage {
  sessionID?: string;
  sessionStore?: object;
  session?: { save?: (done: (error?: Error) => void) => void; jwig?: true };
}

export async function saveHostSession({ session, sessionStore }: WithSession): Promise<void> {
  // cookie-session's `save` takes no callback, and has nothing to wait for. express-session's takes one unseen.
  if (!session?.save || (session.save.length === 0 && !sessionStore)) return;
  await new Promise<void>((resolve, reject) => session.save!((error) => (error ? reject(error) : resolve())));
}

/** With `saveUninitialized: false`, express-session forgets an empty session, and its id could never come again. */
export function keepSessionNamedBy(owner: string, { session, sessionID }: WithSession): void {
  if (!session || !sessionID || !owner.includes(sessionID)) return;
  if (Object.keys(session).every((name) => name === 'cookie')) session.jwig = true;
}

/** express-session has made a new session for a request that came without its cookie. That must not replace the real one. */
export function withholdHostSession(request: WithSession): void {
  if (request.sessionStore) delete request.session;
}
