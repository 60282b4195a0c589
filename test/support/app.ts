import { once } from 'node:events';
import { createServer } from 'node:http';
import express from 'express';
import { jwig, memoryStore, Service, xml } from 'jwig';
import { onTestFinished } from 'vitest';

export const html = (body) => xml`<html><head><title>Test</title></head><body>${body}</body></html>`;

/** A page with one text field. */
export const ask = (name, text = '') =>
  html(xml`<form><p>${text}</p><input type="text" name=${name}/><input type="submit" name="next"/></form>`);

/** Serves a request listener on loopback until the test ends. */
export async function listen(listener, server = createServer(listener)) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** Services in an Express app. `errors` is what reached the host's handler, and `logs` what was logged. */
export async function serveServices(services, { before = [], ...options } = {}) {
  const errors = [];
  const logs = [];
  const store = options.store ?? memoryStore();
  const middleware = jwig(services, {
    logger: { write: (line) => logs.push(line) },
    closeTimeout: 0,
    ...options,
    store,
  });
  onTestFinished(() => middleware.close());
  const app = express();
  for (const handler of before) app.use(handler);
  app.use(middleware);
  app.use((error, req, res, next) => {
    errors.push(error);
    if (res.headersSent) next(error);
    else res.status(500).send('host error page');
  });
  const url = await listen(app);
  return { url, app, store, errors, logs, middleware };
}

/** One thread class, as `/S/T`. `statics` and `initialState` are the service's. */
export async function serveThread(T, { statics, initialState = {}, ...options } = {}) {
  class S extends Service {
    static threads = { T };
    initialState = initialState;
  }
  const service = new (Object.assign(S, statics))();
  const served = await serveServices({ S: service }, options);
  return { ...served, service, start: `${served.url}/S/T` };
}

export async function threadKeys(store) {
  const keys = [];
  for await (const key of store.threadKeys()) keys.push(key);
  return keys;
}

/** A promise that the test settles. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { opened, open };
}

export const soon = { timeout: 30_000, interval: 25 };
