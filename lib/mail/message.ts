import { findCodec } from '../charsets.js';
import { JwigException, ShowException } from '../exceptions.js';
import { renderPage } from '../page/render.js';
import { digest } from '../tokens.js';
import { Xml } from '../xml/xml.js';

/** §12's mail. An address is `ann@example.org` or `Ann <ann@example.org>`; several go in an array, never in one string. */
export interface Mail {
  to: string | readonly string[];
  subject?: string;
  /** Default: the `From` header, else `from` in the `mail` option. */
  from?: string;
  /** Further header fields. `Cc` and `Bcc` add recipients. */
  header?: Readonly<Record<string, string | readonly string[]>>;
  /** Plain text, or a whole `html` document for HTML mail. */
  body: string | Xml;
  /** Default: the charset in `Content-Type`, else UTF-8, which is also used if the body does not fit this one. */
  encoding?: string;
}

/** The mail itself is at fault. The message quotes none of it. */
export class UnsendableMail extends JwigException {}

export interface Address {
  name: string;
  address: string;
}

type HeaderFields = Map<string, readonly string[]>;

/** Fields that are read into the message, or that must match the way in which nodemailer encodes it. */
const OWN_FIELDS = /^(to|cc|bcc|from|reply-to|subject|message-id|mime-version|content-(type|transfer-encoding))$/;
const WORD = String.raw`[^\s\p{C}@<>(),;:"\\[\]]+`;
/** To sendmail, a leading `-` is an option, `|` a program and `/` a file. */
const ADDRESS = new RegExp(`^(?![-|/])${WORD}@${WORD}$`, 'u');
const NAMED_ADDRESS = /^(?:"([^\p{Cc}]*)" *|([^\p{Cc}@<>]*))<([^<>]*)>$/u;
const ADDRESS_LENGTH = 512;

/** A mail that has been checked. */
export interface Message {
  from: Address | undefined;
  to: Address[];
  /** What the `To` header says, if that is not `to`. */
  shownTo: Address[] | undefined;
  cc: Address[];
  bcc: Address[];
  replyTo: Address[];
  subject: string | undefined;
  messageId: string | undefined;
  /** The other fields, by their names in lower case. */
  headers: [name: string, values: readonly string[]][];
  body: Body;
}

interface Body {
  text: string;
  contentType: string;
  /** The text in the charset that `contentType` names. */
  content: Buffer;
}

/** Throws UnsendableMail. */
export async function composeMessage(
  mail: Mail,
  sending: { key: string | undefined; defaultFrom: string | undefined },
): Promise<Message> {
  const fields = readHeader(mail.header ?? {});
  const addresses = (field: string) => (fields.get(field.toLowerCase()) ?? []).map((text) => parseAddress(text, field));
  const to = [mail.to].flat().map((text) => parseAddress(text, '"to"'));
  if (to.length === 0) throw new UnsendableMail('"to" is empty');
  const sender = mail.from ?? fields.get('from')?.[0] ?? sending.defaultFrom;
  const from = sender === undefined ? undefined : parseAddress(sender, 'the sender');
  const subject = mail.subject ?? fields.get('subject')?.[0];

  return {
    from,
    to,
    shownTo: fields.has('to') ? addresses('To') : undefined,
    cc: addresses('Cc'),
    bcc: addresses('Bcc'),
    replyTo: addresses('Reply-To'),
    subject: subject === undefined ? undefined : oneLine(subject),
    messageId: fields.get('message-id')?.[0] ?? (sending.key && messageIdFor(sending.key, from)),
    headers: [...fields].filter(([name]) => !OWN_FIELDS.test(name)),
    body: await encodeBody(mail, fields.get('content-type')?.[0]),
  };
}

export function parseAddress(text: unknown, role: string): Address {
  const trimmed = typeof text === 'string' && text.length <= ADDRESS_LENGTH ? text.trim() : '';
  const [, quotedName, name = '', address = trimmed] = NAMED_ADDRESS.exec(trimmed) ?? [];
  if (ADDRESS.test(address)) return { name: quotedName ?? name.trim(), address };
  throw new UnsendableMail(`${role} is not one mail address (give several as an array)`);
}

function readHeader(header: NonNullable<Mail['header']>): HeaderFields {
  const fields: HeaderFields = new Map();
  const entries = header instanceof Map ? [...(header as HeaderFields)] : Object.entries(header);
  for (const [name, value] of entries) {
    if (!/^[!-9;-~]+$/.test(name))
      throw new UnsendableMail("a header field's name is not printable ASCII without a colon");
    if (value !== undefined) fields.set(name.toLowerCase(), [value].flat().map(oneLine));
  }
  return fields;
}

function oneLine(text: string): string {
  return String(text).replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ');
}

/** A step that is run again after a crash sends the same id, by which mailboxes can drop the second copy. */
function messageIdFor(key: string, from: Address | undefined): string {
  const domain = /@([a-z\d.-]+)$/i.exec(from?.address ?? '')?.[1] ?? 'jwig.invalid';
  return `<${digest(key, 43)}@${domain}>`;
}

async function encodeBody(mail: Mail, declaredType?: string): Promise<Body> {
  const body = mail.body instanceof Xml ? await renderBody(mail.body) : mail.body;
  if (typeof body !== 'string') throw new UnsendableMail('"body" is not a string or a document');
  const contentType = declaredType ?? (mail.body instanceof Xml ? 'text/html' : 'text/plain');
  const [type = '', ...parameters] = contentType.split(';').map((part) => part.trim());
  if (!/^text\/[\w.+-]+$/i.test(type))
    throw new UnsendableMail('its Content-Type is not a text type such as text/plain');
  const wanted = mail.encoding ?? /;\s*charset="?([^\s";]+)/i.exec(contentType)?.[1] ?? 'utf-8';
  const codec = await findCodec(wanted);
  if (!codec) throw new UnsendableMail('its encoding is unknown (use a name such as "utf-8")');

  const text = body.replace(/\r\n?|\n/g, '\r\n');
  const encoded = codec.encode(text);
  const [charset, content] = codec.decode(encoded) === text ? [wanted, encoded] : ['utf-8', Buffer.from(text)];
  const others = parameters.filter((parameter) => parameter && !/^charset=/i.test(parameter));
  return { text, contentType: [type, `charset=${charset}`, ...others].join('; '), content };
}

async function renderBody(doc: Xml): Promise<string> {
  const refuseLink = (): never => {
    throw new UnsendableMail('its document links to a thread or submits a form (plug a whole URL as a string)');
  };
  try {
    return (await renderPage(doc, { doctype: 'html5', urlOf: refuseLink, assetUrl: refuseLink })).html;
  } catch (error) {
    if (error instanceof UnsendableMail) throw error;
    throw new UnsendableMail(error instanceof ShowException ? error.message : 'a gap in its document failed');
  }
}
