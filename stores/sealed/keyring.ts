import { createCipheriv, createDecipheriv, createSecretKey, hkdfSync, type KeyObject } from 'node:crypto';
import { JwigException, StoreException } from '../../lib/exceptions.js';
import { randomToken } from '../../lib/tokens.js';

const MIN_SECRET_LENGTH = 32;

// A box is the secret's id, the key's salt, the nonce, the ciphertext and the tag.
const ID_BYTES = 4;
const SALT_BYTES = 8;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const LABEL_BYTES = ID_BYTES + SALT_BYTES;
const HEADER_BYTES = LABEL_BYTES + NONCE_BYTES;

/** Random nonces are safe for 2^32 uses of a key, which a large site reaches in a day. So keys are replaced early. */
const SEALS_PER_KEY = 2 ** 28;
const MAX_CACHED_KEYS = 1024;

/** AES-256-GCM under keys derived from a list of secrets. A `context` is authenticated, and not stored. */
export class Keyring {
  readonly #secretsById = new Map<string, string>();
  readonly #keysByLabel = new Map<string, KeyObject>();
  readonly #writingId: string;
  #writingLabel = '';
  #sealsLeft = 0;

  constructor(secrets: readonly string[]) {
    checkSecrets(secrets);
    for (const secret of secrets) this.#secretsById.set(idOf(secret), secret);
    this.#writingId = idOf(secrets[0]!);
  }

  seal(plain: Buffer, context: string, prefix?: Buffer): Buffer {
    if (this.#sealsLeft-- === 0) {
      this.#writingLabel = this.#writingId + randomToken(SALT_BYTES, 'hex');
      this.#sealsLeft = SEALS_PER_KEY;
    }
    const header = Buffer.from(this.#writingLabel + randomToken(NONCE_BYTES, 'hex'), 'hex');
    const cipher = createCipheriv('aes-256-gcm', this.#key(this.#writingLabel), header.subarray(LABEL_BYTES));
    cipher.setAAD(Buffer.from(context));
    const parts = [header, cipher.update(plain), cipher.final(), cipher.getAuthTag()];
    return Buffer.concat(prefix ? [prefix, ...parts] : parts);
  }

  open(box: Buffer, context: string): Buffer {
    if (box.length < HEADER_BYTES + TAG_BYTES) throw altered();
    const key = this.#key(box.toString('hex', 0, LABEL_BYTES));
    const decipher = createDecipheriv('aes-256-gcm', key, box.subarray(LABEL_BYTES, HEADER_BYTES));
    decipher.setAAD(Buffer.from(context)).setAuthTag(box.subarray(-TAG_BYTES));
    const plain = decipher.update(box.subarray(HEADER_BYTES, -TAG_BYTES));
    try {
      decipher.final();
    } catch {
      throw altered();
    }
    return plain;
  }

  #key(label: string): KeyObject {
    let key = this.#keysByLabel.get(label);
    if (key) return key;
    const secret = this.#secretsById.get(label.slice(0, 2 * ID_BYTES));
    if (secret === undefined) {
      throw new StoreException(
        'A stored value was sealed with a secret that is not in "secrets". Put that secret back, after the first.',
      );
    }
    key = createSecretKey(derive(secret, Buffer.from(label, 'hex'), 'jwig seal 1 key', 32));
    if (this.#keysByLabel.size >= MAX_CACHED_KEYS) this.#keysByLabel.clear();
    this.#keysByLabel.set(label, key);
    return key;
  }
}

function idOf(secret: string): string {
  return derive(secret, '', 'jwig seal 1 id', ID_BYTES).toString('hex');
}

function derive(secret: string, salt: string | Buffer, purpose: string, bytes: number): Buffer {
  return Buffer.from(hkdfSync('sha256', secret, salt, purpose, bytes));
}

function altered(): StoreException {
  return new StoreException('A sealed value has been damaged, altered or moved in the store.');
}

function checkSecrets(secrets: unknown): void {
  if (!Array.isArray(secrets) || secrets.length === 0) {
    throw new JwigException('"secrets" must be an array of one or more strings, with the one that writes first.');
  }
  for (const [index, secret] of (secrets as unknown[]).entries()) {
    if (typeof secret !== 'string') {
      throw new JwigException(`secrets[${index}] is not a string. Check that the variable it comes from is set.`);
    }
    if (secret.trim().length < MIN_SECRET_LENGTH) {
      throw new JwigException(
        `secrets[${index}] is shorter than ${MIN_SECRET_LENGTH} characters. Make one with: openssl rand -base64 32`,
      );
    }
  }
}
