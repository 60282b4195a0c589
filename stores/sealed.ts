import { StoreException } from '../lib/exceptions.js';
import type { Store } from '../lib/store.js';
import { randomToken } from '../lib/tokens.js';
import type { BlobStore } from '../lib/uploads/blob-store.js';
import { fromLossless, toLossless } from './lossless-text.js';
import { codedBlobStore } from './sealed/coded-blob-store.js';
import { codedStore, type Codec } from './sealed/coded-store.js';
import { Keyring } from './sealed/keyring.js';

interface SealOptions {
  /** Reads values that are not sealed too, while a store that was in use is being sealed. */
  acceptPlain?: boolean;
  /** Reads both kinds and writes plain values: the first step of a rolling change to secrets, or away from them. */
  writePlain?: boolean;
}

/** Begins every sealed value, and ends in the format's version. */
const MARK = '\x01jwig\x01';
const MARK_BYTES = Buffer.from(MARK);
/** An upload can begin with anything. If it begins as a mark does, this goes before it while it is not sealed. */
const ESCAPE = Buffer.from('\x01jwig\x00');
const STEM = ESCAPE.subarray(0, -1);

function startsWith(bytes: Buffer, start: Buffer): boolean {
  return bytes[0] === start[0] && start.equals(bytes.subarray(0, start.length));
}

function escaped(bytes: Buffer): Buffer {
  return startsWith(bytes, STEM) ? Buffer.concat([ESCAPE, bytes]) : bytes;
}

function unescaped(stored: Buffer): Buffer {
  return startsWith(stored, ESCAPE) ? stored.subarray(ESCAPE.length) : stored;
}

export function isSealed(value: string | Buffer): boolean {
  return typeof value === 'string' ? value.startsWith(MARK) : startsWith(value, MARK_BYTES);
}

/** Encrypts and authenticates every value. The first secret writes, and any of them reads. */
export function sealStore(store: Store, secrets: readonly string[], options: SealOptions = {}): Store {
  return codedStore(store, sealing(secrets, options));
}

/** Seals as the store is sealed, or with no secrets refuses what is sealed. */
export function sealBlobStore(blobStore: BlobStore, secrets: readonly string[] | undefined, options: SealOptions) {
  return codedBlobStore(blobStore, secrets ? sealing(secrets, options) : refusing);
}

function sealing(secrets: readonly string[], options: SealOptions): Codec {
  const keyring = new Keyring(secrets);
  const { acceptPlain = false, writePlain = false } = options;
  const staysPlain = (text: string) => writePlain && !isSealed(text);

  function plain<Value>(value: Value): Value {
    if (acceptPlain || writePlain) return value;
    throw new StoreException(
      'A stored value is not sealed. If the store was in use before "secrets" was set, set "acceptPlain" until ' +
        'its data has been sealed.',
    );
  }

  return {
    encodeText: (text, place) =>
      staysPlain(text) ? text : MARK + keyring.seal(Buffer.from(toLossless(text)), place).toString('base64url'),
    decodeText: (stored, place) =>
      isSealed(stored)
        ? fromLossless(keyring.open(Buffer.from(stored.slice(MARK.length), 'base64url'), place).toString())
        : plain(stored),
    encodeBytes: (bytes, place) => (writePlain ? escaped(bytes) : keyring.seal(bytes, place, MARK_BYTES)),
    decodeBytes: (stored, place) =>
      isSealed(stored) ? keyring.open(stored.subarray(MARK.length), place) : unescaped(plain(stored)),
  };
}

function unsealed<Value extends string | Buffer>(stored: Value): Value {
  if (!isSealed(stored)) return stored;
  throw new StoreException('A stored value is sealed, but "secrets" is not set. Set it to the secrets used before.');
}

const refusing: Codec = {
  encodeText: (text) => text,
  decodeText: unsealed,
  encodeBytes: escaped,
  decodeBytes: (stored) => unescaped(unsealed(stored)),
};

/** For a node with no secrets: a sealed value is an error, so that it is never taken for data or overwritten. */
export function refuseSealed(store: Store): Store {
  const coded = codedStore(store, refusing);
  return { ...coded, commitThread: (key, change) => (change.blobs ? coded : store).commitThread(key, change) };
}

/**
 * Writes every record of a space again through a store from `sealStore`, so that only the first secret is needed to
 * read it. Safe while nodes are serving. Returns the number of records.
 */
export async function resealRecords(sealed: Store, space: string): Promise<number> {
  let count = 0;
  for (const name of await sealed.recordNames(space)) {
    if (await resealRecord(sealed, space, name)) count++;
  }
  return count;
}

async function resealRecord(sealed: Store, space: string, name: string): Promise<boolean> {
  for (;;) {
    const [record] = await sealed.readRecords(space, [name]);
    if (!record) return false;
    const expected = new Map([[name, record.revision]]);
    const writes = new Map([[name, record.value]]);
    if (await sealed.commitRecords(space, { expected, revision: randomToken(), writes })) return true;
  }
}
