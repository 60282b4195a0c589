/**
 * Where the content of uploads is kept in place of the store, such as an S3 bucket. A name has at most 80 letters, digits,
 * `-`, `_` and `.`, and is written once. A call that fails rejects.
 */
export interface BlobStore {
  /** `bytes` is about 1 MB at most. Once this has resolved, `get` finds them on every node. */
  put(name: string, bytes: Buffer): Promise<unknown>;
  /** Gives nothing if there is no such blob. */
  get(name: string): Promise<Uint8Array | undefined | null>;
  /** It is no error if there is no such blob. */
  remove(name: string): Promise<unknown>;
}
