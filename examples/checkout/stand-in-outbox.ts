import { Page, Service, xml } from 'jwig';
import { page } from '../layout.js';

const mailsKept = 10;

/** What the outbox reads of a nodemailer message. */
interface Message {
  envelope: { to: string[] };
  subject: string;
  alternatives: [{ content: Buffer | string }];
}

class Read extends Page<Outbox> {
  async main() {
    const mails = await this.service.shared((state) => state.mails);
    return page(
      'Stand-in outbox',
      xml`
        <p class="note">These mails were not sent, and anyone can read them. Set <code>SMTP_URL</code> to send real ones.</p>
        ${mails.map(({ to, subject, text }) => xml`<h2>${subject}</h2><p>To ${to}</p><pre>${text}</pre>`)}
        ${mails.length === 0 ? xml`<p>Nothing yet. Buy a ticket, or save an application for a permit.</p>` : null}`,
    );
  }
}

/** A STAND-IN for a mail server. It keeps the latest mails in shared data, where every node can show them. */
export class Outbox extends Service {
  static threads = { Read };
  static doctype = 'html5';
  initialState = { mails: [] as { to: string; subject: string; text: string }[] };

  /** Takes the place of a nodemailer transporter. */
  readonly transporter = {
    sendMail: ({ envelope, subject, alternatives }: Message) =>
      this.shared((state) => {
        const mail = { to: envelope.to.join(', '), subject, text: alternatives[0].content.toString() };
        state.mails = [mail, ...state.mails].slice(0, mailsKept);
      }),
  };
}
