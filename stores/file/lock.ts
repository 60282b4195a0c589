import { mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { StoreException } from '../../lib/exceptions.js';
import { digest, randomToken } from '../../lib/tokens.js';

const LOCK_NAME = /^jwig-[0-9a-f]{12}\.lock$/;
/** A socket's whole path has to fit in 104 bytes on macOS. */
const MAX_DIRECTORY_BYTES = 78;
const PROBE_TIMEOUT_MS = 20_000;
const [UNKNOWN, ALL_DEAD, SOME_ALIVE] = [0, 1, 2];

const PROBE = `
const { connect } = process.getBuiltinModule('node:net');
const { paths, verdict } = process.getBuiltinModule('node:worker_threads').workerData;
const isAlive = (path) => new Promise((resolve) => {
  const socket = connect(path, () => { socket.destroy(); resolve(true); });
  socket.on('error', ({ code }) => resolve(code !== 'ECONNREFUSED' && code !== 'ENOENT'));
});
Promise.all(paths.map(isAlive)).then((alive) => {
  Atomics.store(verdict, 0, alive.includes(true) ? ${SOME_ALIVE} : ${ALL_DEAD});
  Atomics.notify(verdict, 0);
});
`;

export interface Lock {
  /** Rejects if a rival was found only after `lockDirectory` had returned. Awaited before the directory is used. */
  held?: Promise<void>;
  release(): void;
}

/**
 * Claims a directory until it is released or the process ends.
 *
 * The claim is a listening socket in the directory. Unlike a process id, it dies with its process, lives on while that
 * is frozen, and means the same in every container. Each claimant listens before it looks for others, so two that start
 * together cannot both miss each other.
 */
export function lockDirectory(dir: string): Lock {
  const server = createServer((socket) => socket.destroy()).unref();
  server.on('error', () => {});
  // Without `exclusive`, a cluster worker would share its primary's socket.
  const listen = (path: string) => server.listen({ path, exclusive: true }).listening;

  if (process.platform === 'win32') {
    if (!listen(`\\\\.\\pipe\\jwig-${digest(dir.toLowerCase())}`)) throw inUse(dir);
    return { release: () => void server.close() };
  }

  const own = `jwig-${randomToken(6, 'hex')}.lock`;
  const release = () => {
    server.close();
    rmSync(join(dir, own), { force: true });
  };
  function takeOver(others: string[], someAlive: boolean): void {
    if (someAlive) throw inUse(dir);
    for (const name of others) rmSync(join(dir, name), { force: true });
  }

  try {
    return throughShortPath(dir, (short) => {
      if (!listen(join(short, own))) {
        throw new StoreException(`fileStore() cannot lock ${dir}. It must be writable, and on a local file system.`);
      }
      const others = readdirSync(dir).filter((name) => LOCK_NAME.test(name) && name !== own);
      const paths = others.map((name) => join(short, name));
      // The permission model bars workers, and allowing them would open the sandbox. A link would not outlast this call.
      if (short === dir && process.permission?.has('worker') === false) {
        const held = Promise.all(paths.map(isAlive)).then((alive) => takeOver(others, alive.includes(true)));
        held.catch(() => server.close());
        return { held, release };
      }
      takeOver(others, paths.length > 0 && anyAlive(paths));
      return { release };
    });
  } catch (error) {
    release();
    throw error;
  }
}

function inUse(dir: string): StoreException {
  return new StoreException(
    `${dir} is in use by another fileStore(), in this process or another. Close or stop that one first, or use ` +
      'redisStore() or postgresStore() to run several processes.',
  );
}

function throughShortPath(dir: string, use: (short: string) => Lock): Lock {
  if (Buffer.byteLength(dir) <= MAX_DIRECTORY_BYTES) return use(dir);
  const scratch = mkdtempSync(join(tmpdir(), 'jwig-'));
  try {
    const link = join(scratch, 'd');
    // Node would cut the socket's path short, and the lock would land where no rival looks.
    if (Buffer.byteLength(link) > MAX_DIRECTORY_BYTES) {
      throw new StoreException(
        `fileStore() cannot lock ${dir}: both that path and ${tmpdir()} are too long for a socket. Use a directory ` +
          `whose path has at most ${MAX_DIRECTORY_BYTES} bytes, or set TMPDIR to a shorter one.`,
      );
    }
    symlinkSync(dir, link);
    return use(link);
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

/** What `PROBE` does, on this thread. */
function isAlive(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(path, () => {
      socket.destroy();
      resolve(true);
    });
    socket.on('error', ({ code }: NodeJS.ErrnoException) => resolve(code !== 'ECONNREFUSED' && code !== 'ENOENT'));
  });
}

/** Connecting is asynchronous, so a worker does it while we block, and a second process fails where it starts. */
function anyAlive(paths: string[]): boolean {
  const verdict = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(PROBE, { eval: true, workerData: { paths, verdict }, execArgv: [], env: {} });
  worker.on('error', () => {}).unref();
  Atomics.wait(verdict, 0, UNKNOWN, PROBE_TIMEOUT_MS);
  return Atomics.load(verdict, 0) !== ALL_DEAD;
}
