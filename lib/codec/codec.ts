import { parse, stringify } from 'devalue';
import { JwigException, ReplayException, StoreException } from '../exceptions.js';
import type { UploadRecord, UploadSource } from '../forms/submission.js';
import { ClassTable, defineField, type Classes } from './classes.js';
import { fingerprintOf } from './fingerprint.js';
import { pathTo, stepTo } from './path.js';
import { isObject, survivesJson } from './plain.js';
import { salvage } from './salvage.js';
import { createReviver, keepVerbatim, toSpecial, Unstorable, type Special } from './special.js';

export type { Classes };

interface CodecOptions {
  classes?: Classes | undefined;
  uploadsOf: (thread: string) => UploadSource;
  /** Is told what is wrong when a value is refused, or a field that an error has lost is read. */
  onLoss?: ((problem: string) => void) | undefined;
}

/** Objects that are stored apart. The encoded value holds only a text that leads to each. */
export interface Links {
  has(value: object): boolean;
  to(value: object): string;
}

export interface DecodeOptions {
  follow?: (link: string) => unknown;
  /** Builds none of the author's classes. The value is then good only for encoding again. */
  verbatim?: boolean;
}

/** Turns results, errors and shared data into text for the store, and back. */
export interface Codec {
  /** Throws a `ReplayException` with the path to a part that cannot be stored. The path begins with `root`. */
  encode(value: unknown, root?: string, links?: Links): string;
  decode(text: string, options?: DecodeOptions): unknown;
  /** Never fails: the parts that cannot be stored come back as `undefined`. */
  encodeThrown(error: unknown): string;
  /** A digest that does not depend on the order of object keys. Throws as `encode` does. */
  fingerprint(value: unknown): string;
  /** The uploads whose handles an encoded value holds. None of the author's classes is built. */
  uploadsIn(text: string): UploadRecord[];
  readonly classes: ClassTable;
}

// The first character of a stored value names its format. A new format takes a new letter.
const JSON_FORMAT = 'j';
const DEVALUE_FORMAT = 'd';

const operations = {
  // A view is stored without the rest of its buffer, which may be a pool that holds other requests' bytes.
  viewInfo({ buffer, byteOffset, byteLength }: ArrayBufferView) {
    const own = new Uint8Array(buffer, byteOffset, byteLength).slice().buffer;
    return { buffer: own, byteOffset: 0, byteLength, length: byteLength, bufferByteLength: byteLength };
  },
};

export function createCodec(options: CodecOptions): Codec {
  const { uploadsOf, onLoss } = options;
  const classes = new ClassTable(options.classes);
  const revive = createReviver(classes, uploadsOf, onLoss && ((path) => onLoss(lostField(path))));

  function strictly(value: unknown): Special | undefined {
    return toSpecial(value, classes);
  }

  function leniently(value: unknown): Special | undefined {
    try {
      return toSpecial(value, classes);
    } catch {
      return ['dropped'];
    }
  }

  function encode(value: unknown, root = 'value', links?: Links): string {
    try {
      if (survivesJson(value, links)) return JSON_FORMAT + JSON.stringify(value);
      return withDevalue(value, (part) =>
        links && isObject(part) && links.has(part) ? ['link', links.to(part)] : strictly(part),
      );
    } catch (error) {
      // It comes from a part that is stored apart, and says what is wrong already.
      if (error instanceof ReplayException) throw error;
      const refusal =
        error instanceof Unstorable
          ? new ReplayException(`Cannot store ${root}${pathTo(value, error.value)}: it is ${error.message}.`)
          : new ReplayException(`Cannot store ${root}: it is nested too deeply, or a getter in it threw.`, {
              cause: error,
            });
      onLoss?.(refusal.message);
      throw refusal;
    }
  }

  function decode(text: string, { follow, verbatim }: DecodeOptions = {}): unknown {
    try {
      if (text[0] === JSON_FORMAT) return JSON.parse(text.slice(1));
      const build = verbatim ? keepVerbatim : revive;
      const jwig = (special: Special) => (follow && special[0] === 'link' ? follow(special[1]) : build(special));
      if (text[0] === DEVALUE_FORMAT) return parse(text.slice(1), { jwig });
    } catch (error) {
      // The parser's own message is not passed on, since it quotes the text.
      throw error instanceof JwigException ? error : new StoreException('A stored value is damaged.');
    }
    throw new StoreException(
      'A stored value is damaged, or was written by a newer release of jwig than this node has.',
    );
  }

  function encodeThrown(error: unknown): string {
    try {
      // Dropping the whole of what was thrown would leave nothing to report.
      return withDevalue(error, (value) => (value === error ? strictly(value) : leniently(value)));
    } catch {
      return encode(bareError(error, classes));
    }
  }

  function fingerprint(value: unknown): string {
    encode(value, 'input');
    return fingerprintOf(value, classes, encode);
  }

  return { encode, decode, encodeThrown, fingerprint, uploadsIn, classes };
}

function uploadsIn(text: string): UploadRecord[] {
  return specialsIn(text, 'upload').map(([, , json]) => JSON.parse(json) as UploadRecord);
}

/** The links that an encoded value holds, each once. */
export function linksIn(text: string): string[] {
  return specialsIn(text, 'link').map(([, link]) => link);
}

function specialsIn<Kind extends Special[0]>(text: string, kind: Kind) {
  const found: Special[] = [];
  const jwig = (special: Special) => {
    if (special[0] === kind) found.push(special);
    return special;
  };
  if (text[0] === DEVALUE_FORMAT && text.includes(`"${kind}"`)) parse(text.slice(1), { jwig });
  return found as Extract<Special, { 0: Kind }>[];
}

function withDevalue(value: unknown, reduce: (value: unknown) => Special | undefined): string {
  const text = stringify(value, { jwig: reduce }, { operations });
  // Half a surrogate pair would not survive the store's UTF-8.
  return DEVALUE_FORMAT + text.replace(/\p{Surrogate}/gu, (half) => `\\u${half.charCodeAt(0).toString(16)}`);
}

function lostField(path: string[]): string {
  return (
    `error${path.map(stepTo).join('')} is undefined. An error is stored without its request, its credentials, and what is ` +
    'too large or cannot be stored. Catch it inside the step, and return what you need.'
  );
}

function bareError(thrown: unknown, classes: ClassTable): Error {
  const error = new Error('Something was thrown that cannot be stored.');
  for (const part of ['name', 'message', 'code', 'stack']) {
    try {
      const value = typeof thrown === 'object' ? (thrown as Record<string, unknown>)[part] : undefined;
      if (typeof value === 'string' || typeof value === 'number') defineField(error, part, value, part === 'code');
    } catch {
      // A getter threw; the other parts may still be there.
    }
  }
  try {
    const { fields, hidden } = salvage(thrown as object, Object.getOwnPropertyNames(error), classes);
    if (typeof thrown === 'object') for (const [key, value] of [...fields, ...hidden]) defineField(error, key, value);
  } catch {
    // It has no fields that can be listed.
  }
  return error;
}
