import { Service, Session, xml, type Flow, type HostRequest } from 'jwig';
import { page } from '../layout.js';
import { callbackPath } from './callback.js';
import type { Identity } from './identity.js';

declare module 'express-session' {
  interface SessionData {
    member: string;
  }
}

// In the gallery's frame, the provider would get none of its cookies.
const invitation = xml`
<form target="_top">
  <p><[text]></p>
  <button name="login">Log in with the stand-in provider</button>
</form>`;

class LogIn extends Session<Members> {
  // Only the browser that began a login can finish it, so nobody can be logged in as someone else by a link.
  static owner = (req: HostRequest) => req.sessionID;

  *main() {
    for (let text = 'This is for members only.'; ; text = 'You are not logged in. Please try again.') {
      yield* this.show(page('Log in', invitation.plug({ text })));
      const member = yield* this.askProvider();
      if (member === null) continue;
      yield* this.step('log in', ({ req }) => logIn(req, member), { needsRequest: true });
      return page('Welcome', xml`<p>You are logged in as ${member}.</p>`);
    }
  }

  *askProvider(): Flow<string | null> {
    const { identity } = this.service;
    const state = new URL(this.returnUrl()).pathname;
    const attempt = yield* this.step('begin', () => identity.begin(this.serverUrl + callbackPath, state));
    const back = yield* this.leave(attempt.url);
    const answer = (back?.argList ?? []).map(({ name, value }): [string, string] => [name, value]);
    try {
      return yield* this.step('redeem the code', () => identity.finish(attempt, answer));
    } catch (error) {
      // A code can be redeemed once, so the way to try again is a new login.
      this.log(`A login failed: ${String(error)}`);
      return null;
    }
  }
}

async function logIn(req: HostRequest, member: string): Promise<void> {
  await new Promise<void>((resolve, reject) =>
    req.session.regenerate((error?: Error) => (error ? reject(error) : resolve())),
  );
  req.session.member = member;
}

export class Members extends Service {
  static threads = { LogIn };
  static doctype = 'html5';

  constructor(readonly identity: Identity) {
    super();
  }
}
