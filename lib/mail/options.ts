import { JwigException } from '../exceptions.js';
import { parseAddress } from './message.js';
import { nearestName } from '../suggest.js';

/** What `nodemailer.createTransport` returns. */
interface MailTransporter {
  sendMail(message: never): Promise<unknown>;
}

/** One way of sending, and a default sender. With none of the ways, the machine's sendmail is used. */
export interface MailSettings {
  from?: string;
  /** `smtp://user:password@host:587` or `smtps://…`. */
  url?: string;
  /** An SMTP server. */
  host?: string;
  /** `true`, or the program's path. */
  sendmail?: boolean | string;
  /** Its owner closes it. */
  transporter?: MailTransporter;
  /** The rest goes to `nodemailer.createTransport`: `port`, `secure`, `auth`, `pool`, `tls`, `dkim`… */
  [nodemailerOption: string]: unknown;
}

/** The `mail` option. A string is an SMTP URL, or `'sendmail'`. */
export type MailOptions = string | MailTransporter | MailSettings;

const WAYS = ['url', 'host', 'service', 'sendmail', 'transporter', 'SES', 'jsonTransport', 'streamTransport'];

export function checkMailOptions(options: MailOptions = {}): MailSettings {
  const settings = toSettings(options);
  const { from, url, transporter } = settings;
  if (url !== undefined && !isSmtpUrl(url)) throw wrong('needs a URL such as smtp://user:password@host:587');
  if (transporter !== undefined && !isTransporter(transporter))
    throw wrong('has a transporter with no sendMail method');
  try {
    if (from !== undefined) parseAddress(from, 'from');
  } catch {
    throw wrong('has a "from" that is not one mail address');
  }

  const ways = WAYS.filter((way) => settings[way]);
  if (ways.length > 1) throw wrong(`names more than one way to send: ${ways.join(' and ')}`);
  if (ways.length === 1) return settings;
  const stray = Object.keys(settings).find((key) => key !== 'from' && settings[key] !== undefined);
  if (stray === undefined) return { from, sendmail: true };
  const nearest = nearestName(stray, [...WAYS, 'from']);
  const advice = nearest ? `Did you mean "${nearest}"` : 'Did you leave out url, host, sendmail or transporter';
  throw wrong(`has "${stray}" but no way to send. ${advice}`, '?');
}

function toSettings(options: MailOptions): MailSettings {
  if (typeof options === 'string') return options === 'sendmail' ? { sendmail: true } : { url: options };
  if (isTransporter(options)) return { transporter: options };
  if (typeof options === 'object' && options !== null && !Array.isArray(options)) return options;
  throw wrong("must be an SMTP URL, 'sendmail', nodemailer's transport options or a transporter");
}

function isTransporter(value: unknown): value is MailTransporter {
  return typeof (value as Partial<MailTransporter> | null)?.sendMail === 'function';
}

function isSmtpUrl(url: string): boolean {
  return /^smtps?:\/\/[^/]/i.test(url) && URL.canParse(url);
}

/** Never quotes the URL, which may hold a password. */
function wrong(fault: string, end = '.'): JwigException {
  return new JwigException(`The "mail" option ${fault}${end}`);
}
