import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { SendMailOptions } from 'nodemailer';
import { Log } from '../log.js';
import { composeMessage, UnsendableMail, type Mail } from './message.js';
import { defaultSenderOf, optionsFor } from './for-transport.js';
import { checkMailOptions, type MailOptions, type MailSettings } from './options.js';

export type { Mail, MailOptions };

export interface Mailer {
  /** False, with the cause logged, unless every recipient was accepted. The same `key` gives the same Message-ID. */
  send(mail: Mail, key?: string): Promise<boolean>;
  close(): void;
}

interface Transport {
  sendMail(message: SendMailOptions): Promise<{ rejected?: unknown[] } | undefined>;
  close?(): void;
}

/** Failures whose messages come from this machine, and so cannot quote the mail. */
const LOCAL_FAILURES = /^E(SOCKET|CONNECTION|TIMEDOUT|DNS|TLS|SENDMAIL|ACCES)$/;

export function createMailer(options: MailOptions | undefined, log: Log): Mailer {
  const { from, transporter, ...settings } = checkMailOptions(options);
  let opened: Promise<Transport> | undefined;

  async function deliver(mail: Mail, key: string | undefined): Promise<number> {
    const message = await composeMessage(mail, { key, defaultFrom: from ?? defaultSenderOf(transporter) });
    if (!message.from && !settings.sendmail) {
      throw new UnsendableMail('it has no sender (set "from" in the mail, or in the "mail" option)');
    }
    const transport = (transporter as Transport | undefined) ?? (await (opened ??= openTransport(settings)));
    let refused = 0;
    for (const each of optionsFor(message, transport))
      refused += (await transport.sendMail(each))?.rejected?.length ?? 0;
    return refused;
  }

  return {
    async send(mail, key) {
      try {
        const refused = await deliver(mail, key);
        if (refused > 0) log.write(Log.ERR, `A mail was sent, but the server refused ${refused} of its recipients.`);
        return refused === 0;
      } catch (error) {
        log.write(Log.ERR, `A mail was not sent: ${describeFailure(error)}.`);
        return false;
      }
    },
    close() {
      // A transport that failed to open was reported by `send`.
      void opened?.then((transport) => transport.close?.()).catch(() => undefined);
      opened = undefined;
    },
  };
}

async function openTransport(settings: MailSettings): Promise<Transport> {
  const { createTransport } = await import('nodemailer');
  const { sendmail } = settings;
  const path = typeof sendmail === 'string' ? sendmail : sendmail && (settings.path ?? findSendmail());
  return createTransport(sendmail ? { newline: 'unix', ...settings, path } : settings);
}

/** sendmail's usual folders are not on an ordinary user's PATH. */
function findSendmail(): string {
  const folders = [...(process.env.PATH?.split(delimiter) ?? []), '/usr/sbin', '/usr/lib'].filter(Boolean);
  return folders.map((folder) => join(folder, 'sendmail')).find((path) => existsSync(path)) ?? 'sendmail';
}

/** A server's own words are left out: they tend to quote the address, and some quote the mail. */
function describeFailure(error: unknown): string {
  if (error instanceof UnsendableMail) return error.message;
  const failure = Object(error) as Partial<Record<'name' | 'code' | 'message' | 'command' | 'response', string>>;
  const { name = 'an error', code, message, command = 'the mail', response } = failure;
  if (code === 'ENOENT') return 'sendmail was not found. Install it, or give the "mail" option an SMTP URL';
  if (typeof response === 'string') {
    const status = /^\d{3}([ -]\d\.\d{1,3}\.\d{1,3}\b)?/.exec(response)?.[0] ?? 'something that is not SMTP';
    return `the server answered ${command} with ${status} (${code ?? name})`;
  }
  return code && LOCAL_FAILURES.test(code) ? `${message} (${code})` : `the transport failed with ${code ?? name}`;
}
