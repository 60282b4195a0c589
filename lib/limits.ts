/** Every bound on what a visitor or a thread may use. A value exactly at a limit passes. Those added since the first release are optional, so that a whole `Limits` written for it still compiles. */
export interface Limits {
  /** Bytes of text in one submission: a urlencoded body, or the names and values of a multipart one. */
  textBytes: number;
  /** Fields in one submission. */
  fields: number;
  /** Bytes in one uploaded file. */
  fileBytes: number;
  /** Files in one submission. */
  files: number;
  /** Bytes of uploads that one thread holds. */
  threadUploadBytes: number;
  /** Bytes of uploads and threads' files in the whole store. */
  storeUploadBytes: number;
  /** Entries in one thread's journal. */
  journalEntries: number;
  /** Bytes in one thread's journal. */
  journalBytes: number;
  /** Seconds that one step, or the code gaps of one page, may take. */
  stepSeconds: number;
  /** Times that a step is started, when each node that runs it dies or is lost. Then its thread is parked. */
  stepTries?: number;
  /** Times that clean-up after a timeout is run, while it fails. Then its thread is parked. */
  cleanUpTries?: number;
  /** Bytes in the data of one signal, or in a return that has to be kept while its visitor is identified. */
  signalBytes?: number;
  /** Signals that one thread can be sent. */
  signals?: number;
  /** Bytes that this node's cache of live threads may hold, uploads included. 0 turns the cache off. */
  cacheBytes: number;
}

const MB = 1024 * 1024;

export const defaultLimits: Readonly<Required<Limits>> = {
  textBytes: 2 * MB,
  fields: 10_000,
  fileBytes: 25 * MB,
  files: 20,
  threadUploadBytes: 100 * MB,
  storeUploadBytes: 2048 * MB,
  journalEntries: 10_000,
  journalBytes: 16 * MB,
  stepSeconds: 600,
  stepTries: 5,
  cleanUpTries: 12,
  signalBytes: MB,
  signals: 100,
  cacheBytes: 64 * MB,
};

export function formatSize(bytes: number): string {
  if (bytes > 0 && bytes % 1024 ** 2 === 0) return `${bytes / 1024 ** 2} MB`;
  if (bytes > 0 && bytes % 1024 === 0) return `${bytes / 1024} kB`;
  return `${bytes} bytes`;
}
