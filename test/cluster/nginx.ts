import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** Runs examples/nginx.conf, with only its ports changed. */
export async function startNginx(port, nodePorts) {
  const site = readFileSync(new URL('../../examples/nginx.conf', import.meta.url), 'utf8')
    .replace('127.0.0.1:3000', `127.0.0.1:${port}`)
    .replace(/(?: {2}server 127\.0\.0\.1:300[12](.*)\n){2}/, (_, rest) =>
      nodePorts.map((nodePort) => `  server 127.0.0.1:${nodePort}${rest}\n`).join(''),
    );
  const dir = mkdtempSync(join(tmpdir(), 'jwig-nginx-'));
  // Started by root, nginx runs its worker as nobody.
  chmodSync(dir, 0o755);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  const config = ['daemon off;', 'pid nginx.pid;', 'events {}', 'http {', ...temporary, site, '}'];
  writeFileSync(join(dir, 'nginx.conf'), config.join('\n'));

  const program = existsSync('/usr/sbin/nginx') ? '/usr/sbin/nginx' : 'nginx';
  const child = spawn(program, ['-p', dir, '-c', 'nginx.conf', '-e', 'error.log'], { stdio: 'ignore' });
  const exited = once(child, 'exit');
  const kill = () => child.kill('SIGTERM');
  process.once('exit', kill);
  async function stop() {
    process.off('exit', kill);
    kill();
    await exited;
    rmSync(dir, { recursive: true, force: true });
  }

  // It writes its pid once it has the port.
  while (!existsSync(join(dir, 'nginx.pid'))) {
    if (child.exitCode !== null) {
      const log = readFileSync(join(dir, 'error.log'), 'utf8');
      await stop();
      throw new Error(`nginx did not start:\n${log}`);
    }
    await sleep(20);
  }
  return { url: `http://127.0.0.1:${port}`, stop };
}
