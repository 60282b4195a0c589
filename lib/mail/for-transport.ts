import type { SendMailOptions } from 'nodemailer';
import type { Address, Message } from './message.js';

/** What nodemailer's transporters have besides `sendMail`. */
interface Transporter {
  transporter?: { name?: string };
  _defaults?: SendMailOptions;
}

/** These send the MIME message that nodemailer builds, to its envelope. A provider's plug-in reads only the options. */
const MIME_TRANSPORTS = /^(SMTP( \(pool\))?|Sendmail|SESTransport|StreamTransport)$/;

/** nodemailer applies a transporter's default sender to the header, but not to an envelope that it is given. */
export function defaultSenderOf(transporter: object | undefined): string | undefined {
  const from = (transporter as Transporter | undefined)?._defaults?.from as string | Partial<Address> | undefined;
  return typeof from === 'object' ? `"${from.name ?? ''}" <${from.address}>` : from;
}

/** What to call the transporter's `sendMail` with, once for each. */
export function optionsFor(message: Message, transport: object): SendMailOptions[] {
  const { transporter, _defaults: defaults = {} } = transport as Transporter;
  if (!transporter) return [forMime(message, defaults)];
  const all = MIME_TRANSPORTS.test(transporter.name ?? '')
    ? [forMime(message, defaults)]
    : forPlugIn(message, defaults);
  return all.map((options) => leavingRoomFor(defaults, options));
}

function forMime(message: Message, defaults: SendMailOptions): SendMailOptions {
  const { from, to, shownTo = to, cc, bcc, replyTo, subject, messageId, headers, body } = message;
  const copied = (own: Address[], standing: unknown) => (own.length > 0 ? bare(own) : (standing ?? []));
  // Only the envelope says who gets the mail, so no header can add a recipient, and Bcc is in no copy.
  const recipients = [bare(to), copied(cc, defaults.cc), copied(bcc, defaults.bcc)].flat() as string[];
  return {
    from,
    to: shownTo,
    cc,
    // sendmail would get a default one as a header.
    bcc: '',
    replyTo,
    envelope: { from: from?.address, to: recipients, ...defaults.envelope },
    subject,
    messageId,
    headers: headers.flatMap(([key, values]) => values.map((value) => ({ key, value }))),
    alternatives: [{ contentType: body.contentType, content: body.content }],
    disableFileAccess: true,
    disableUrlAccess: true,
  };
}

/** Here a mail shows whom it goes to, so those whom a To header was to hide each get their own. */
function forPlugIn(message: Message, defaults: SendMailOptions): SendMailOptions[] {
  const { from, to, shownTo, replyTo, body } = message;
  return (shownTo ? to.map((one) => [one]) : [to]).map((group, index) => {
    const part = index === 0 ? { ...message, to: group } : { ...message, to: group, cc: [], bcc: [] };
    return {
      ...forMime(part, index === 0 ? defaults : { envelope: defaults.envelope }),
      from: from && written(from),
      to: group.map(written),
      cc: index === 0 ? part.cc.map(written) : '',
      bcc: index === 0 ? part.bcc.map(written) : '',
      replyTo: replyTo.map(written).join(', ') || undefined,
      alternatives: undefined,
      [/^text\/html;/i.test(body.contentType) ? 'html' : 'text']: body.text,
    };
  });
}

/** nodemailer applies a default only where the option is absent, and default headers only to an object of headers. */
function leavingRoomFor(defaults: SendMailOptions, options: SendMailOptions): SendMailOptions {
  const spellings = new Map(Object.keys(defaults.headers ?? {}).map((name) => [name.toLowerCase(), name]));
  const headers = new Map<string, string | string[]>();
  for (const { key, value } of options.headers as { key: string; value: string }[]) {
    const name = spellings.get(key) ?? key;
    headers.set(name, headers.has(name) ? [headers.get(name)!, value].flat() : value);
  }
  const isGiven = (value: unknown) => (Array.isArray(value) ? value.length > 0 : value !== undefined);
  const given = Object.entries(options).filter(([, value]) => isGiven(value));
  return { ...Object.fromEntries(given), headers: Object.fromEntries(headers) };
}

function bare(addresses: Address[]): string[] {
  return addresses.map(({ address }) => address);
}

/** Plug-ins join an address object without quoting its name, whose commas would then add recipients. */
function written({ name, address }: Address): string {
  return name ? `"${name.replace(/["\\]/g, '\\$&')}" <${address}>` : address;
}
