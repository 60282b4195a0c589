import { RedisStore } from 'connect-redis';
import express from 'express';
import session from 'express-session';
import type { Redis } from 'ioredis';
import { jwig, redisStore, Service, Session, xml, type HostRequest } from 'jwig';
import { page } from './layout.js';

declare module 'express-session' {
  interface SessionData {
    user: string;
  }
}

const askLogin = xml`
<form>
  <p><[problem]></p>
  <label>User name <input type="text" name="user" required="required" autocomplete="username"/></label>
  <label>Password <input type="password" name="password" required="required" autocomplete="current-password"/></label>
  <button name="login">Log in</button>
</form>`;

const askMotto = xml`
<form>
  <label>A motto for <[user]> <input type="text" name="motto" required="required"/></label>
  <button name="save">Save</button>
</form>`;

class Login extends Session<Account> {
  // Bound to the browser that began it, so that nobody can be handed a login half done.
  static owner = (req: HostRequest) => req.sessionID;

  *main() {
    for (let problem = ''; ; problem = 'Wrong user name or password.') {
      const form = yield* this.show(page('Log in', askLogin.plug({ problem })));
      const user = form.receive('user', '');
      const password = form.receive('password', '');
      if (yield* this.step('check password', () => this.service.checkPassword(user, password))) {
        yield* this.step('log in', ({ req }) => logIn(req, user), { needsRequest: true });
        yield* this.redirect(this.getUrl(Profile));
      }
    }
  }
}

async function logIn(req: HostRequest, user: string): Promise<void> {
  await new Promise<void>((resolve, reject) =>
    req.session.regenerate((error?: Error) => (error ? reject(error) : resolve())),
  );
  req.session.user = user;
}

class Profile extends Session<Account> {
  static owner = (req: HostRequest) => req.session.user;

  *main() {
    const user = this.context.user ?? '';
    yield* this.writeFile('card.txt', `Member: ${user}`);
    const form = yield* this.show(page('Profile', askMotto.plug({ user })));
    return page('Saved', xml`<p>${user} says: ${form.receive('motto')}</p>`);
  }
}

export class Account extends Service<{ user: string | undefined }> {
  static threads = { Login, Profile };
  static doctype = 'html5';

  constructor(readonly checkPassword: (user: string, password: string) => Promise<boolean>) {
    super();
  }
}

/** express-session and jwig on one ioredis connection. */
export function loginApp(account: Account, redis: Redis, secret: string, replyTimeout?: number) {
  const dialogues = jwig([account], {
    store: redisStore(redis),
    // The typed password is in the journal until the login ends.
    secrets: [secret],
    context: (req) => ({ user: req.session.user }),
    replyTimeout,
  });
  const sessions = session({
    store: new RedisStore({ client: redis }),
    secret,
    resave: false,
    saveUninitialized: false,
  });
  return { app: express().use(sessions, dialogues), close: () => dialogues.close() };
}
