import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { isIPv6, type AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { threadClassesOf } from '../lib/service/declarations.js';
import { jwig } from '../middleware/jwig.js';
import { chooseOptions } from './choose-store.js';
import { EXIT, Failure } from './failure.js';
import type { Flags } from './flags.js';
import { loadModule, serviceClassesOf, type ServiceModule } from './load-module.js';
import { print, reserveStdout, warn, write } from './output.js';

const LAST_REPLIES_MS = 2000;

export async function serve(path: string, flags: Flags): Promise<number> {
  const port = portOf(flags.port ?? (process.env.PORT || '3000'));
  if (flags.json) reserveStdout();
  const module = await loadModule(path);
  const options = await chooseOptions(flags, module.options, true);
  const middleware = jwig(module.services, options);
  const server = createServer(middleware);
  try {
    // A wrong address or password is better heard of now than from the first visitor.
    await options.store?.blobBytes();
    const stopped = firstSignal();
    const url = await listen(server, port, flags.host ?? '127.0.0.1');
    const startUrls = startPathsOf(module).map((start) => url + start);
    if (flags.json) await write(`${JSON.stringify({ url, startUrls })}\n`);
    else await print([`Listening on ${url}`, ...startUrls.map((start) => `  ${start}`)]);
    if (!options.store) warn('No store is named, so threads and shared data are lost at exit. See --store.');
    await stopped;
  } finally {
    const drained = new Promise((resolve) => server.close(resolve));
    await middleware.close();
    server.closeIdleConnections();
    await Promise.race([drained, sleep(LAST_REPLIES_MS)]);
  }
  return EXIT.ok;
}

function portOf(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new Failure(EXIT.usage, 'The port (--port or PORT) must be a number from 0 to 65535.');
}

async function listen(server: Server, port: number, host: string): Promise<string> {
  await once(server.listen(port, host), 'listening').catch(({ code }: NodeJS.ErrnoException) => {
    const mend = code === 'EADDRINUSE' ? 'It is in use: choose another with --port.' : 'Check --host and --port.';
    throw new Failure(EXIT.failed, `Cannot listen on port ${port} of ${host} (${code}). ${mend}`);
  });
  const shown = host === '0.0.0.0' || host === '::' ? 'localhost' : isIPv6(host) ? `[${host}]` : host;
  return `http://${shown}:${(server.address() as AddressInfo).port}`;
}

function startPathsOf(module: ServiceModule): string[] {
  return serviceClassesOf(module).flatMap(([service, Class]) =>
    threadClassesOf(Class, service).map(({ name }) => `/${encodeURIComponent(service)}/${encodeURIComponent(name)}`),
  );
}

/** The handlers stay, because npm passes on a Ctrl-C that the terminal has already sent. */
function firstSignal(): Promise<unknown> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, resolve);
  });
}
