import { Service, Session, xml } from 'jwig';
import { page } from './layout.js';

const invitation = xml`
<form>
  <p>The next page is locked with HTTP authentication. Your browser will ask for these:</p>
  <dl>
    <dt>User name</dt><dd><code>guest</code></dd>
    <dt>Password</dt><dd><code><[password]></code></dd>
  </dl>
  <button name="lock">Lock this session</button>
</form>`;

const secret = xml`
<form>
  <p>Without the password, not even the URL of this page lets anyone in.</p>
  <button name="unlock">Unlock it again</button>
</form>`;

class Enter extends Session<Authentication> {
  *main() {
    const password = this.uuid().slice(0, 8);
    yield* this.show(page('Authentication', invitation.plug({ password })));

    // Both are this thread's own. On a real network, add `requireSsl: true`.
    yield* this.makeUserFile({ users: { guest: password } });
    yield* this.setAccessControl({ realm: 'The jwig example' });
    yield* this.show(page('You are in', secret));

    const user = this.env.REMOTE_USER;
    yield* this.removeAccessControl();
    return page('Unlocked', xml`<p>Goodbye, ${user}. This page needs no password.</p>`);
  }
}

export class Authentication extends Service {
  static threads = { Enter };
  static doctype = 'html5';
}
