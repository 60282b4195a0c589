import { browserCodec, browserEncoding } from '../lib/browser-encodings.js';
import type { Codec } from '../lib/charsets.js';

export interface Encoding extends Codec {
  /** As the Encoding Standard has it, in lower case. */
  name: string;
}

/** The first of the labels that a browser knows, else UTF-8. To a browser, ISO-8859-1 means Windows-1252. */
export async function encodingOf(...labels: (string | undefined)[]): Promise<Encoding> {
  for (const label of labels) {
    const name = label && browserEncoding(label);
    const codec = name && (await browserCodec(name));
    if (codec) return { name, ...codec };
  }
  return encodingOf('utf-8');
}
