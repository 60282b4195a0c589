import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import pg from 'pg';
import { freePort } from './ports.js';

const cleanUps = new Set<() => void>();
process.once('exit', () => cleanUps.forEach((cleanUp) => cleanUp()));

/** Debian keeps these off the PATH. */
export function program(name: string) {
  const versions = existsSync('/usr/lib/postgresql') ? readdirSync('/usr/lib/postgresql') : [];
  const folders = [...versions.map((version) => `/usr/lib/postgresql/${version}/bin`), '/usr/sbin'];
  return folders.map((folder) => join(folder, name)).findLast(existsSync) ?? name;
}

/** A folder, and the options to spawn its owner's programs with. Neither Postgres nor PgBouncer will run as root. */
function unprivilegedHome() {
  const cwd = mkdtempSync(join(tmpdir(), 'jwig-postgres-'));
  if (process.getuid() !== 0) return { cwd };
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, 'nobody'])));
  chownSync(cwd, uid, gid);
  return { cwd, uid, gid };
}

/** Each of Postgres's processes is a process group of its own, so they have to be found. */
function familyOf({ pid }) {
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8');
  return [pid, ...children.split(' ').filter(Boolean).map(Number)];
}

function ticksOf(pid: number) {
  try {
    return readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ').slice(13, 17);
  } catch {
    return [];
  }
}

function server(home, name: string, args: string[], readyLine: RegExp) {
  let child;
  const isRunning = () => child?.pid !== undefined && child.exitCode === null && child.signalCode === null;

  function signal(which) {
    if (!isRunning()) return;
    // Stopped, it starts no process that the list would miss.
    child.kill('SIGSTOP');
    for (const pid of familyOf(child).reverse()) {
      try {
        process.kill(pid, which);
      } catch {
        // It has ended by itself.
      }
    }
  }

  function cleanUp() {
    signal('SIGKILL');
    rmSync(home.cwd, { recursive: true, force: true, maxRetries: 3 });
    cleanUps.delete(cleanUp);
  }

  async function end(how) {
    if (!isRunning()) return;
    how();
    await once(child, 'exit');
  }

  async function start() {
    cleanUps.add(cleanUp);
    // After a kill, Postgres refuses to start until the last of the old processes has let go of its shared memory.
    for (let attempt = 1; ; attempt++, await sleep(100)) {
      child = spawn(program(name), args, { ...home, stdio: ['ignore', 'ignore', 'pipe'] });
      let log = '';
      child.stderr.on('data', (text) => (log = (log + text).slice(-4000)));
      await once(child, 'spawn');
      while (isRunning() && !readyLine.test(log)) await sleep(10);
      if (isRunning()) return;
      if (attempt === 20) throw new Error(`${name} did not start:\n${log}`);
    }
  }

  return {
    start,
    kill: () => end(() => signal('SIGKILL')),
    freeze: () => signal('SIGSTOP'),
    thaw: () => signal('SIGCONT'),
    /** Its processes' own time and that of their ended children, which Linux counts in hundredths of a second. */
    cpuMicroseconds: () =>
      familyOf(child)
        .flatMap(ticksOf)
        .reduce((sum, ticks) => sum + ticks * 10_000, 0),
    async stop() {
      signal('SIGCONT');
      // Unlike a kill, this has Postgres give its shared memory back.
      await end(() => child.kill('SIGQUIT'));
      cleanUp();
    },
  };
}

/**
 * A Postgres on a free loopback port. `kill()` is a crash of all its processes, after which `start()` brings it back
 * with all that it acknowledged. `stop()` ends it and deletes its data. Only `postgres` gets in without a password.
 */
export async function startPostgres({ durable = false } = {}) {
  const [home, port] = [unprivilegedHome(), await freePort()];
  const initdb = ['-D', 'data', '-U', 'postgres', '-E', 'UTF8', '--no-locale', '--no-sync', '-A', 'trust'];
  await promisify(execFile)(program('initdb'), initdb, home);
  const rules = 'host all postgres 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n';
  writeFileSync(join(home.cwd, 'data', 'pg_hba.conf'), rules);
  const settings = {
    port,
    listen_addresses: '127.0.0.1',
    unix_socket_directories: '',
    fsync: durable,
    dynamic_shared_memory_type: 'mmap',
  };
  const flags = Object.entries(settings).map(([name, value]) => `--${name}=${value}`);
  const postgres = server(home, 'postgres', ['-D', 'data', ...flags], /ready to accept connections/);
  await postgres.start();

  const urlOf = (database = 'postgres', login = 'postgres') => `postgres://${login}@127.0.0.1:${port}/${database}`;
  let databases = 0;
  return {
    ...postgres,
    port,
    url: urlOf(),
    urlOf,
    /** Gives its name. */
    async newDatabase(options = '') {
      const name = `test${++databases}`;
      await sql(urlOf(), `CREATE DATABASE ${name} ${options}`);
      return name;
    },
  };
}

/** PgBouncer in transaction mode. With few connections, which take turns, no client keeps one to itself by luck. */
export async function startPgBouncer(postgres) {
  const [home, port] = [unprivilegedHome(), await freePort()];
  const config = `[databases]
* = host=127.0.0.1 port=${postgres.port} user=postgres
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 3
server_round_robin = 1
server_login_retry = 1
server_reset_query_always = 1
`;
  writeFileSync(join(home.cwd, 'pgbouncer.ini'), config);
  const bouncer = server(home, 'pgbouncer', ['pgbouncer.ini'], /process up/);
  await bouncer.start();
  return { ...bouncer, port, url: `postgres://postgres@127.0.0.1:${port}/postgres` };
}

/** The rows of a statement, on a connection of its own. */
export async function sql(url: string, text: string, values?: unknown[]) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}
