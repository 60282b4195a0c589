import { mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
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

/**
 * Claims a directory until the returned function is called or the process ends.
 *
 * The claim is a listening socket in the directory. Unlike a process id, it dies with its process, lives on while that
 * is frozen, and means the same in every container. Each claimant listens before it looks for others, so two that start
 * together cannot both miss each other.
 */
export function lockDirectory(dir: string): () => void {
  const server = createServer((socket) => socket.destroy()).unref();
  server.on('error', () => {});
  // Without `exclusive`, a cluster worker would share its primary's socket.
  const listen = (path: string) => server.listen({ path, exclusive: true }).listening;

  if (process.platform === 'win32') {
    if (!listen(`\\\\.\\pipe\\jwig-${digest(dir.toLowerCase())}`)) throw inUse(dir);
    return () => void server.close();
  }

  const own = `jwig-${randomToken(6, 'hex')}.lock`;
  const release = () => {
    server.close();
    rmSync(join(dir, own), { force: true });
  };
  try {
    throughShortPath(dir, (short) => {
      if (!listen(join(short, own))) {
        throw new StoreException(`fileStore() cannot lock ${dir}. It must be writable, and on a local file system.`);
      }
      const others = readdirSync(dir).filter((name) => LOCK_NAME.test(name) && name !== own);
      if (others.length > 0 && anyAlive(others.map((name) => join(short, name)))) throw inUse(dir);
      for (const name of others) rmSync(join(dir, name), { force: true });
    });
  } catch (error) {
    release();
    throw error;
  }
  return release;
}

function inUse(dir: string): StoreException {
  return new StoreException(
    `${dir} is in use by another fileStore(), in this process or another. Close or stop that one first, or use ` +
      'redisStore() to run several processes.',
  );
}

function throughShortPath(dir: string, use: (short: string) => void): void {
  if (Buffer.byteLength(dir) <= MAX_DIRECTORY_BYTES) return use(dir);
  const scratch = mkdtempSync(join(tmpdir(), 'jwig-'));
  try {
    symlinkSync(dir, join(scratch, 'd'));
    use(join(scratch, 'd'));
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

/** Connecting is asynchronous, so a worker does it while we block, and a second process fails where it starts. */
function anyAlive(paths: string[]): boolean {
  const verdict = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(PROBE, { eval: true, workerData: { paths, verdict }, execArgv: [], env: {} });
  worker.on('error', () => {}).unref();
  Atomics.wait(verdict, 0, UNKNOWN, PROBE_TIMEOUT_MS);
  return Atomics.load(verdict, 0) !== ALL_DEAD;
}
