import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from './ports.js';

export interface RedisOptions {
  /** `appendfsync always`: what Redis has acknowledged survives `kill()`. */
  durable?: boolean;
  /** More lines for redis.conf. A function is called again if a port turns out to be taken. */
  config?: string[] | (() => Promise<string[]>);
  sentinel?: boolean;
}

const cleanUps = new Set<() => void>();
process.once('exit', () => cleanUps.forEach((cleanUp) => cleanUp()));

/**
 * A redis-server on a free loopback port. `kill()` is a crash, after which `start()` brings it back on the same port
 * and directory. `stop()` ends it and deletes its data.
 */
export async function startRedis(options: RedisOptions = {}) {
  for (let attempt = 1; ; attempt++) {
    const config = typeof options.config === 'function' ? await options.config() : (options.config ?? []);
    const server = redisServer(await freePort(), config, options);
    try {
      await server.start();
      return server;
    } catch (error) {
      await server.stop();
      if (attempt === 3) throw error;
    }
  }
}

function redisServer(port: number, config: string[], { durable, sentinel }: RedisOptions) {
  const dir = mkdtempSync(join(tmpdir(), 'jwig-redis-'));
  const file = join(dir, 'redis.conf');
  const persistence = durable ? ['appendonly yes', 'appendfsync always'] : [];
  const lines = [`port ${port}`, 'bind 127.0.0.1', `dir "${dir}"`, ...(sentinel ? [] : ['save ""']), ...persistence];
  let child;
  let needsConfig = true;
  const isRunning = () => child?.pid !== undefined && child.exitCode === null && child.signalCode === null;

  function cleanUp() {
    child?.kill('SIGKILL');
    rmSync(dir, { recursive: true, force: true });
    needsConfig = true;
    cleanUps.delete(cleanUp);
  }

  async function kill() {
    if (!isRunning()) return;
    child.kill('SIGKILL');
    await once(child, 'exit');
  }

  async function start(flags: string[] = []) {
    if (isRunning()) return;
    if (needsConfig) {
      mkdirSync(dir, { recursive: true });
      writeFileSync(file, [...lines, ...config, ''].join('\n'));
      needsConfig = false;
    }
    cleanUps.add(cleanUp);
    child = spawn('redis-server', [file, ...flags, ...(sentinel ? ['--sentinel'] : [])], {
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    let log = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (log = (log + text).slice(-4000)));
    await once(child, 'spawn');
    // The log shows that it is this server that has the port.
    const isUp = async () => /Ready to accept|Sentinel ID/.test(log) && (await accepts(port));
    for (const deadline = Date.now() + 30_000; !(await isUp()); await sleep(10)) {
      if (!isRunning() || Date.now() > deadline) throw new Error(`redis-server did not start:\n${log}`);
    }
  }

  return {
    url: `redis://127.0.0.1:${port}`,
    port,
    get pid(): number {
      return child.pid;
    },
    start,
    kill,
    async stop() {
      await kill();
      cleanUp();
    },
    freeze: () => void child.kill('SIGSTOP'),
    thaw: () => void child.kill('SIGCONT'),
  };
}

function accepts(port: number) {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(Boolean(socket.destroy())));
    socket.on('error', () => resolve(false));
  });
}
