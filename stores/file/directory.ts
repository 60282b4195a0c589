import { constants, mkdirSync } from 'node:fs';
import { open, readFile, rename, rm, writeFile, type FileHandle } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { BlobRef, Medium } from '../local/medium.js';
import { lockDirectory, type Lock } from './lock.js';
import { checkHeader, END_OF_SNAPSHOT, HEADER, logExists, readLog, toLine } from './log-format.js';

const OWNER_ONLY_FILE = 0o600;
const OWNER_ONLY_DIRECTORY = 0o700;
/** Node 24's permission model has no fsync. Under it, files are opened so that each write waits for the disk. */
const CAN_SYNC = process.permission === undefined;
const WRITE = constants.O_WRONLY | constants.O_CREAT | (CAN_SYNC ? 0 : constants.O_SYNC);

/** A log file and a file for each blob. */
export class Directory implements Medium {
  readonly name: string;
  readonly #logPath: string;
  readonly #blobsPath: string;
  readonly #firstCreated: string | undefined;
  readonly #lock: Lock;
  #log: FileHandle | undefined;

  constructor(dir: string) {
    this.name = `The file store in ${dir}`;
    this.#logPath = join(dir, 'store.jwig');
    this.#blobsPath = join(dir, 'blobs');
    checkHeader(this.#logPath);
    this.#firstCreated = mkdirSync(this.#blobsPath, { recursive: true, mode: OWNER_ONLY_DIRECTORY });
    this.#lock = lockDirectory(dir);
  }

  async load(replay: (batch: string) => void): Promise<void> {
    await this.#lock.held;
    const created = this.#firstCreated;
    for (let path = this.#blobsPath; created && path.startsWith(created); path = dirname(path)) {
      await syncDirectory(dirname(path));
    }
    if (logExists(this.#logPath)) await readLog(this.#logPath, replay);
  }

  async append(batch: string): Promise<void> {
    await this.#log!.appendFile(toLine(batch));
    if (CAN_SYNC) await this.#log!.datasync();
  }

  async rewrite(batches: Iterable<string>): Promise<void> {
    const draft = `${this.#logPath}.new`;
    await this.#closeLog();
    try {
      await writeDurably(draft, snapshotLines(batches));
      await rename(draft, this.#logPath);
    } finally {
      await rm(draft, { force: true });
    }
    await syncDirectory(dirname(this.#logPath));
    this.#log = await open(this.#logPath, WRITE | constants.O_APPEND);
  }

  async putBlob({ id }: BlobRef, bytes: Buffer): Promise<void> {
    await writeDurably(join(this.#blobsPath, id), bytes);
    await syncDirectory(this.#blobsPath);
  }

  getBlob({ id }: BlobRef): Promise<Buffer> {
    return readFile(join(this.#blobsPath, id));
  }

  dropBlob({ id }: BlobRef): Promise<void> {
    return rm(join(this.#blobsPath, id), { force: true });
  }

  close(): Promise<void> {
    return this.#closeLog().finally(() => this.#lock.release());
  }

  async #closeLog(): Promise<void> {
    const log = this.#log;
    this.#log = undefined;
    await log?.close();
  }
}

function* snapshotLines(batches: Iterable<string>): Generator<string> {
  yield HEADER;
  for (const batch of batches) yield toLine(batch);
  yield toLine(END_OF_SNAPSHOT);
}

async function writeDurably(path: string, content: Buffer | Iterable<string>): Promise<void> {
  const file = await open(path, WRITE | constants.O_TRUNC, OWNER_ONLY_FILE);
  try {
    await writeFile(file, content);
    if (CAN_SYNC) await file.sync();
  } finally {
    await file.close();
  }
}

/** A new name is durable only once its directory is. Windows cannot sync one. */
async function syncDirectory(path: string): Promise<void> {
  if (process.platform === 'win32' || !CAN_SYNC) return;
  const directory = await open(path, 'r');
  await directory.sync().finally(() => directory.close());
}
