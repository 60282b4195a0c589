import type { Decoder } from '../../lib/charsets.js';
import type { Limits } from '../../lib/limits.js';
import { tooLarge } from './bad-request.js';

const NEEDS_DECODING = /[%\x80-\xff]/;
const PERCENT = 0x25;
const PLUS = 0x2b;
const SPACE = 0x20;

const HEX_VALUES = Int8Array.from({ length: 256 }, (_, byte) => {
  const digit = Number.parseInt(String.fromCharCode(byte), 16);
  return Number.isNaN(digit) ? -1 : digit;
});

/** `text` has one character for each byte, here and below. */
export function checkUrlencoded(text: string, limits: Limits): void {
  if (text.length > limits.textBytes) throw tooLarge('textBytes', limits);
  const couldHoldTooMany = text.length > 2 * limits.fields;
  if (!couldHoldTooMany) return;
  let count = 0;
  forEachField(text, () => {
    if (++count > limits.fields) throw tooLarge('fields', limits);
  });
}

/** The URL standard's application/x-www-form-urlencoded parser, for any encoding that includes ASCII. */
export function parseUrlencoded(text: string, decode: Decoder): [name: string, value: string][] {
  const pairs: [string, string][] = [];
  forEachField(text, (start, end) => {
    const field = text.slice(start, end);
    const equals = field.indexOf('=');
    if (equals < 0) pairs.push([decodeComponent(field, decode), '']);
    else
      pairs.push([decodeComponent(field.slice(0, equals), decode), decodeComponent(field.slice(equals + 1), decode)]);
  });
  return pairs;
}

function forEachField(text: string, visit: (start: number, end: number) => void): void {
  for (let start = 0; start < text.length;) {
    const separator = text.indexOf('&', start);
    const end = separator < 0 ? text.length : separator;
    if (end > start) visit(start, end);
    start = end + 1;
  }
}

function decodeComponent(text: string, decode: Decoder): string {
  return NEEDS_DECODING.test(text) ? decode(percentDecode(text, SPACE)) : text.replaceAll('+', ' ');
}

/** A `%` without two hex digits after it stands for itself. */
export function percentDecode(text: string, plusMeans = PLUS): Buffer {
  const bytes = Buffer.from(text, 'latin1');
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    let byte = bytes[at]!;
    if (byte === PLUS) {
      byte = plusMeans;
    } else if (byte === PERCENT && at + 2 < bytes.length) {
      const high = HEX_VALUES[bytes[at + 1]!]!;
      const low = HEX_VALUES[bytes[at + 2]!]!;
      if (high >= 0 && low >= 0) {
        byte = high * 16 + low;
        at += 2;
      }
    }
    bytes[length++] = byte;
  }
  return bytes.subarray(0, length);
}
