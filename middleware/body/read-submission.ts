import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { namesUtf8 } from '../../lib/charsets.js';
import type { FormDescription } from '../../lib/forms/description.js';
import type { Submission } from '../../lib/forms/submission.js';
import type { Limits } from '../../lib/limits.js';
import { digest } from '../../lib/tokens.js';
import { isFromBrowser } from '../request-facts.js';
import { BadRequest, cutShort, tooLarge } from './bad-request.js';
import { charsetNamedIn, decodeParts } from './decode-parts.js';
import { formDecoder, utf8Form, type FormDecoder } from './form-decoder.js';
import { parseHeaderValue, type HeaderValue } from './header-value.js';
import { checkJsonBody, jsonSubmission, parseJsonBody, type JsonBody } from './json-fields.js';
import { readParts, type MultipartBody, type PartOptions } from './multipart.js';
import { mountedTooLate, recoverParsed, type ParsedBody } from './recover-parsed.js';
import { checkUrlencoded, parseUrlencoded } from './urlencoded.js';

/** A submission that has been read, but not decoded: that takes the encoding of the page it answers. */
export type RawBody =
  | { kind: 'urlencoded'; text: string; charset?: string | undefined }
  | (MultipartBody & { charset?: string | undefined })
  | ParsedBody
  | JsonBody;

/** What body parsers leave on a request. Some hosts keep the bytes in `rawBody`. */
type HostRequest = IncomingMessage & { body?: unknown; rawBody?: unknown };

/** A request, with what has been read from it already. */
interface Incoming {
  request: IncomingMessage;
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
}

interface Expecting {
  takesJson?: boolean;
  /** It answers a page, which can be shown again with an error at a file that passes a limit. */
  isAnswer?: boolean;
}

const URLENCODED = 'application/x-www-form-urlencoded';
const MULTIPART = 'multipart/form-data';
const JSON_TYPE = 'application/json';
const PLAIN_URLENCODED: HeaderValue = { main: URLENCODED, parameters: new Map() };

/**
 * Reads the query of a GET, or the body of a POST.
 *
 * After a BadRequest the rest of the body is thrown away as it arrives. Reply without closing the connection: a
 * browser reads the reply only once it has sent everything, and shows a network error if it is cut off before.
 */
export async function readBody(
  { request: req, method, url, headers }: Incoming,
  limits: Limits,
  { takesJson = false, isAnswer = false }: Expecting = {},
): Promise<RawBody> {
  if (method === 'GET' || method === 'HEAD') return urlencodedBody(queryOf(url), undefined, limits);
  try {
    const type = formTypeOf(headers, takesJson);
    if (type?.main === JSON_TYPE) return await jsonBody(req, limits);
    const length = declaredLength(headers);
    if (!type || length === 0) return emptyBody(type);
    const isText = type.main === URLENCODED;
    if (isText && (length ?? 0) > limits.textBytes) throw tooLarge('textBytes', limits);
    // A small form has usually arrived whole by now, and then needs no listeners.
    const whole: unknown = isText && req.readableLength === length && !req.readableEncoding && req.read();
    if (Buffer.isBuffer(whole)) return urlencodedBody(whole.toString('latin1'), type, limits);
    if (req.readableEnded || req.readableDidRead || req.readableEncoding)
      return await recoverBody(req, type, limits, isAnswer);
    if (isText) return urlencodedBody(await collectText(req, limits), type, limits);
    // A browser would not see an early refusal any sooner, and its visitor would lose what they have typed.
    const readsAll = isAnswer && (isFromBrowser(headers) || 'sec-fetch-mode' in headers);
    return await multipartBody(req, type, limits, { skipsFiles: isAnswer, declaredBytes: readsAll ? 0 : length });
  } catch (error) {
    req.resume();
    throw error;
  }
}

/**
 * `encoding` and `form` are those of the page that is answered. A charset that the request declares wins. Synchronous
 * for a urlencoded body in UTF-8, so it may throw as well as reject.
 */
export function decodeBody(raw: RawBody, encoding?: string, form?: FormDescription): Submission | Promise<Submission> {
  const charset = raw.charset ?? encoding;
  if (!charset || namesUtf8(charset)) return decodeWith(utf8Form, raw, form);
  return formDecoder(charset).then((decoder) => decodeWith(decoder, raw, form));
}

function decodeWith(decoder: FormDecoder, raw: RawBody, form?: FormDescription): Submission | Promise<Submission> {
  if (raw.kind === 'urlencoded') return parseUrlencoded(raw.text, decoder.decode);
  if (raw.kind === 'multipart') return decodeParts(raw.parts, decoder.decode, form);
  if (raw.kind === 'json') return jsonSubmission(raw, form);
  return recoverParsed(raw, decoder, form);
}

function queryOf(url: string): string {
  const mark = url.indexOf('?');
  return mark < 0 ? '' : url.slice(mark + 1);
}

function declaredLength(headers: IncomingHttpHeaders): number | undefined {
  const header = headers['content-length'];
  return header === undefined ? undefined : Number(header);
}

/** Undefined for a request with no body. */
function formTypeOf(headers: IncomingHttpHeaders, takesJson: boolean): HeaderValue | undefined {
  const { 'content-type': header, 'content-encoding': compression, 'transfer-encoding': chunked } = headers;
  if (compression && compression.toLowerCase() !== 'identity') {
    throw new BadRequest(415, 'A form cannot be sent compressed. Send it without a Content-Encoding.');
  }
  if (header === URLENCODED) return PLAIN_URLENCODED;
  if (!header && !chunked && !declaredLength(headers)) return undefined;
  const type = parseHeaderValue(header ?? '');
  if (type.main === URLENCODED || type.main === MULTIPART || (takesJson && type.main === JSON_TYPE)) return type;
  throw new BadRequest(415, `A form must be sent as ${URLENCODED} or ${MULTIPART}.`);
}

function emptyBody(type: HeaderValue | undefined): RawBody {
  if (type?.main === MULTIPART) throw cutShort();
  return { kind: 'urlencoded', text: '' };
}

function urlencodedBody(text: string, type: HeaderValue | undefined, limits: Limits): RawBody {
  checkUrlencoded(text, limits);
  return { kind: 'urlencoded', text, charset: type?.parameters.get('charset') };
}

async function multipartBody(
  body: Readable,
  type: HeaderValue,
  limits: Limits,
  options: PartOptions,
): Promise<RawBody> {
  const read = await readParts(body, type.parameters.get('boundary'), limits, options);
  return { ...read, charset: (await charsetNamedIn(read.parts)) ?? type.parameters.get('charset') };
}

async function jsonBody(req: HostRequest, limits: Limits): Promise<RawBody> {
  if ((declaredLength(req.headers) ?? 0) > limits.textBytes) throw tooLarge('textBytes', limits);
  if (!req.readableEnded && !req.readableDidRead)
    return parseJsonBody(Buffer.from(await collectText(req, limits), 'latin1'), limits);
  const { body } = req;
  if (body === undefined) throw mountedTooLate('has not kept it in a form that can be read again');
  return typeof body === 'string' || Buffer.isBuffer(body)
    ? parseJsonBody(Buffer.from(body), limits)
    : checkJsonBody(body, limits);
}

/** The body, with one character for each byte. */
function collectText(req: IncomingMessage, limits: Limits): Promise<string> {
  if (req.destroyed) throw cutShort();
  return new Promise((resolve, reject) => {
    let text = '';
    req.on('data', function collect(chunk: Buffer) {
      text += chunk.toString('latin1');
      if (text.length <= limits.textBytes) return;
      text = '';
      req.off('data', collect);
      reject(tooLarge('textBytes', limits));
    });
    req.on('end', () => resolve(text));
    req.on('close', () => req.readableEnded || reject(cutShort()));
    req.resume();
  });
}

/** Makes what it can of a body that other middleware has read. */
function recoverBody(
  req: HostRequest,
  type: HeaderValue,
  limits: Limits,
  skipsFiles: boolean,
): RawBody | Promise<RawBody> {
  const length = declaredLength(req.headers);
  if (!req.readableEnded) throw req.destroyed ? cutShort() : mountedTooLate('is still reading it');

  const bytes = originalBytes(req.rawBody, length) ?? originalBytes(req.body, length);
  if (bytes && type.main === MULTIPART) return multipartBody(Readable.from(bytes), type, limits, { skipsFiles });
  if (bytes) return urlencodedBody(bytes.toString('latin1'), type, limits);

  const { body } = req;
  if (type.main === MULTIPART || typeof body !== 'object' || body === null || Buffer.isBuffer(body)) {
    throw mountedTooLate('has not kept it in a form that can be read again');
  }
  const fromBrowser = req.headers['sec-fetch-mode'] === 'navigate' || 'upgrade-insecure-requests' in req.headers;
  return { kind: 'parsed', body, length, fromBrowser, charset: type.parameters.get('charset'), limits };
}

/** What `express.raw` kept, or `express.text` if its decoding lost nothing. */
function originalBytes(kept: unknown, length: number | undefined): Buffer | undefined {
  const bytes = typeof kept === 'string' && !kept.includes('\ufffd') ? Buffer.from(kept) : kept;
  return Buffer.isBuffer(bytes) && bytes.length === (length ?? bytes.length) ? bytes : undefined;
}

/** Equal for two bodies with the same answer. It needs no form, since an old page's is gone, and leaves boundaries out. */
export function fingerprintOf(body: RawBody): string {
  if (body.kind === 'urlencoded') return body.text;
  if (body.kind !== 'multipart') return JSON.stringify(body.body);
  const parts = body.parts.map((part) =>
    'file' in part
      ? { ...part, file: undefined, bytes: part.file.digest }
      : { ...part, bytes: 'bytes' in part && digest(part.bytes) },
  );
  return JSON.stringify(parts);
}
