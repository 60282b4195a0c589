import { malformed } from './bad-request.js';
import { parseHeaderValue } from './header-value.js';

/** Names are still as sent, one character for each byte. */
export interface PartHeaders {
  name: string;
  /** Undefined for a text field. */
  filename?: string;
  /** RFC 8187's `filename*`, which some clients other than browsers send. */
  encodedFilename?: string;
  contentType: string;
  charset?: string;
}

export function parsePartHeaders(block: string): PartHeaders {
  const headers = new Map<string, string>();
  for (const line of block.replace(/\r\n[ \t]+/g, ' ').split('\r\n')) {
    const colon = line.indexOf(':');
    if (colon < 1) throw malformed('a part has a broken header');
    headers.set(line.slice(0, colon).toLowerCase(), line.slice(colon + 1));
  }
  const { main: disposition, parameters } = parseHeaderValue(headers.get('content-disposition') ?? '');
  const name = parameters.get('name');
  if (disposition !== 'form-data' || name === undefined) throw malformed('a part has no field name');
  if (/base64|quoted-printable/i.test(headers.get('content-transfer-encoding') ?? '')) {
    throw malformed('a part has a Content-Transfer-Encoding, which forms do not use');
  }
  const type = parseHeaderValue(headers.get('content-type') ?? '');
  const encodedFilename = parameters.get('filename*');
  return {
    name,
    filename: parameters.get('filename') ?? (encodedFilename === undefined ? undefined : ''),
    encodedFilename,
    contentType: /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+$/.test(type.main) ? type.main : '',
    charset: type.parameters.get('charset'),
  };
}
