import { browserEncoding, findCodec, type Codec } from '../lib/charsets.js';

export interface Encoding extends Codec {
  /** As the Encoding Standard has it, in lower case. */
  name: string;
}

/** The first of the labels that a browser knows, else UTF-8. To a browser, ISO-8859-1 means Windows-1252. */
export async function encodingOf(...labels: (string | undefined)[]): Promise<Encoding> {
  for (const label of labels) {
    const name = label && browserEncoding(label);
    const codec = name && (await findCodec(name));
    if (codec) return { name, ...codec };
  }
  return encodingOf('utf-8');
}

/** A character that the encoding lacks goes as a numeric reference. */
export function encodeText(text: string, { name, encode, decode }: Encoding): Buffer {
  if (name === 'utf-8') return encode(text);
  const fits = (character: string) => character !== '\ufffd' && decode(encode(character)) === character;
  return encode(text.replace(/\P{ASCII}/gu, (found) => (fits(found) ? found : `&#${found.codePointAt(0)};`)));
}
