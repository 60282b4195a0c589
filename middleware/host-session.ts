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

/** Whether express-session has made a session for this request, as it does when its cookie has not come. */
export function hasNewHostSession({ sessionID, sessionStore, headers }: WithSession): boolean {
  return Boolean(sessionStore && sessionID && !headers.cookie?.includes(encodeURIComponent(sessionID)));
}

/** Keeps a new session from replacing the real one: with no id, express-session neither stores it nor sets its cookie. */
export function withholdHostSession(request: WithSession): void {
  delete request.sessionID;
}
