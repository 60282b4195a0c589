import { JwigException } from '../../lib/exceptions.js';
import type { FormDescription } from '../../lib/forms/description.js';
import { rolesOf } from '../../lib/forms/roles.js';
import { urlEncode } from '../../lib/http-text.js';
import type { Limits } from '../../lib/limits.js';
import { tooLarge } from './bad-request.js';
import { flattenParsed, type Flattened, type Pair } from './flatten-parsed.js';
import { utf8Form, type FormDecoder } from './form-decoder.js';

/** A urlencoded body that a parser in front of us has turned into an object. */
export interface ParsedBody {
  kind: 'parsed';
  body: object;
  /** The Content-Length, if there was one. */
  length: number | undefined;
  fromBrowser: boolean;
  charset: string | undefined;
  limits: Limits;
}

type Encoder = (text: string) => string;

const likeUriComponent: Encoder = (text) => encodeURIComponent(Buffer.from(text).toString());
const likeRfc3986: Encoder = (text) => likeUriComponent(text).replace(/[!'()*]/g, '%XX');

/** How HTTP libraries escape, where it differs from a browser. Only the length of the result matters. */
const LIBRARY_ENCODERS = [likeUriComponent, likeRfc3986].flatMap((encode): Encoder[] => [
  encode,
  (text) => encode(text).replaceAll('%20', '+'),
]);

export function mountedTooLate(damage: string): JwigException {
  return new JwigException(
    `Middleware in front of jwig has read the request's body, and ${damage}. Mount jwig first: ` +
      'app.use(jwig(…)) before app.use(express.urlencoded()), express.json(), multer and the like. ' +
      'It leaves the bodies of all other requests unread.',
  );
}

/**
 * Gives back the fields that were sent, or throws. A parser drops and rewrites some names without a trace, so the
 * result is checked: encoded again, it must be as long as the request was.
 */
export function recoverParsed(parsed: ParsedBody, decoder: FormDecoder, form: FormDescription | undefined): Pair[] {
  const { fields, buttons } = rolesOf(form);
  const expected = new Set([...fields.keys(), ...buttons.keys()]);
  const readings = (['', '[]'] as const).flatMap((suffix) => flattenParsed(parsed.body, expected, suffix) ?? []);
  if (readings[0]) checkLimits(readings[0].pairs, parsed);
  if (decoder !== utf8Form && readings[0]?.pairs.flat().some((text) => /[^\0-\x7f]|%[0-9a-f]{2}/i.test(text))) {
    throw mountedTooLate("has not decoded it by the page's encoding");
  }

  const fragile = [...expected].filter(isFragile);
  const pairs = chooseReading(readings, parsed, fragile.length > 0);
  if (pairs && !mayHide(pairs, fragile))
    return pairs.map(([name, value]) => [decoder.restore(name), decoder.restore(value)]);
  const example = fragile.length === 0 ? '' : `, such as ${JSON.stringify(fragile[0])}`;
  throw mountedTooLate(`has dropped or changed some fields${example}`);
}

function chooseReading(readings: Flattened[], parsed: ParsedBody, hasFragileName: boolean): Pair[] | undefined {
  const { length, fromBrowser } = parsed;
  const isStrict = hasFragileName || (fromBrowser && length !== undefined);
  for (const encode of isStrict ? [urlEncode] : [urlEncode, ...LIBRARY_ENCODERS]) {
    const match = readings.find(({ pairs }) => encodedLength(pairs, encode) === length);
    if (match) return match.pairs;
  }
  // A body written by hand escapes less than a browser would. That is harmless if nothing was in doubt.
  const [plain] = readings;
  if (isStrict || !plain?.pairs.length || plain.guessed) return undefined;
  if (length === undefined) return plain.pairs;
  const isLeftEscaped = plain.pairs.flat().some((text) => /%[0-9a-f]{2}/i.test(text));
  return !isLeftEscaped && length < encodedLength(plain.pairs, urlEncode) ? plain.pairs : undefined;
}

function encodedLength(pairs: Pair[], encode: Encoder): number {
  const separators = Math.max(0, 2 * pairs.length - 1);
  return pairs.reduce((sum, [name, value]) => sum + encode(name).length + encode(value).length, separators);
}

/** A name that a parser may drop or rewrite, leaving something that looks whole. */
function isFragile(name: string): boolean {
  return name.includes('__proto__') || !/^[^[\]]+(\[[^[\]]*\])*$/.test(name);
}

/** A fragile name that is missing may have become another of the same length, as `[a]` becomes `a[]`. */
function mayHide(pairs: Pair[], fragile: string[]): boolean {
  const names = new Set(pairs.map(([name]) => name));
  return fragile.some((name) => !names.has(name)) && pairs.some(([name]) => name.includes('['));
}

function checkLimits(pairs: Pair[], { length, limits }: ParsedBody): void {
  if (pairs.length > limits.fields) throw tooLarge('fields', limits);
  if ((length ?? encodedLength(pairs, urlEncode)) > limits.textBytes) throw tooLarge('textBytes', limits);
}
