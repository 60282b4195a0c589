/** Where a blob's bytes are. An id is written once and never reused. */
export interface BlobRef {
  id: string;
  length: number;
}

/** What one process needs of a disk, or of something like one, to keep a store on it. */
export interface Medium {
  /** Names the store in messages. */
  readonly name: string;

  /** Passes on every batch in the log, oldest first. `rewrite` comes next. It may be tried again after a failure. */
  load(replay: (batch: string) => void): Promise<void>;

  /** Adds a batch, whole or not at all, and resolves once it is durable. After a failure, `rewrite` comes next. */
  append(batch: string): Promise<void>;

  /** Replaces the log atomically. */
  rewrite(batches: Iterable<string>): Promise<void>;

  putBlob(ref: BlobRef, bytes: Buffer): Promise<void>;
  getBlob(ref: BlobRef): Promise<Buffer>;
  /** The blob may be absent or incomplete. */
  dropBlob(ref: BlobRef): Promise<void>;

  /** Throws if what was loaded may be out of date, because another process has taken over. */
  confirmOwnership?(): Promise<void>;
  /** Set by the store. The medium calls it when it finds that its log has been deleted or set back. */
  onWiped?: () => void;

  close(): Promise<void>;
}
