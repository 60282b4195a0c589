import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { startStandIns } from '../../examples/stand-ins/start.js';
import { freePort } from '../support/ports.js';
import { startRedis } from '../support/redis.js';
import { startNginx } from './nginx.js';

const stops = [];
let stopping;
function stopAll(exitCode) {
  return (stopping ??= (async () => {
    while (stops.length > 0) await stops.pop()();
    process.exit(exitCode);
  })());
}
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => void stopAll(0));

async function startExamples(redisUrl, accounts) {
  const port = await freePort();
  const server = fileURLToPath(new URL('../../examples/server.ts', import.meta.url));
  const child = spawn(process.execPath, ['--import', 'tsx', server], {
    env: {
      ...process.env,
      HOST: '127.0.0.1',
      PORT: String(port),
      REDIS_URL: redisUrl,
      STAND_INS: JSON.stringify(accounts),
    },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  stops.push(() => (child.kill('SIGTERM'), exited));
  await Promise.race([
    once(child.stdout, 'data'),
    exited.then(() => Promise.reject(new Error('A node did not start.'))),
  ]);
  console.log(`node   http://127.0.0.1:${port} (pid ${child.pid})`);
  return port;
}

try {
  const redis = await startRedis();
  stops.push(redis.stop);
  console.log(`redis  ${redis.url}`);
  const port = Number(process.env.PORT ?? 3000);
  const { accounts, stop } = await startStandIns(`http://127.0.0.1:${port}`);
  stops.push(stop);
  const ports = await Promise.all([startExamples(redis.url, accounts), startExamples(redis.url, accounts)]);
  const nginx = await startNginx(port, ports);
  stops.push(nginx.stop);
  console.log(
    `nginx  ${nginx.url}\nOpen the last one. Kill a node in mid-dialogue if you like; Ctrl-C stops everything.`,
  );
} catch (error) {
  if (!stopping) console.error(error.message);
  await stopAll(1);
}
