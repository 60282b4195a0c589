import { once } from 'node:events';
import { createServer, request as httpRequest, type IncomingMessage, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

export interface Request {
  url: URL;
  method: 'GET' | 'POST';
  headers?: Record<string, string>;
  body?: Buffer;
}

export interface Reply {
  status: number;
  headers: Headers;
  body: Buffer;
}

/**
 * Sends one request to `listener` over a real loopback connection. The server lasts for this request alone, so a test
 * that forgets to close its visit leaves no port open.
 */
export async function roundTrip({ url, method, headers, body }: Request, listener: RequestListener): Promise<Reply> {
  const server = createServer();
  try {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      server.on('request', (req, res) => {
        // This is how Express and jwig know a TLS connection.
        if (url.protocol === 'https:') Object.assign(req.socket, { encrypted: true });
        try {
          listener(req, res);
        } catch (error) {
          reject(error instanceof Error ? error : new Error(String(error)));
        }
      });
      const { port } = server.address() as AddressInfo;
      const target = { host: '127.0.0.1', port, path: url.pathname + url.search, agent: false };
      // Keep-alive lets a refusal that comes before the end of a large upload be read.
      const allHeaders = { host: url.host, connection: 'keep-alive', ...headers };
      httpRequest({ ...target, method, headers: allHeaders }, resolve)
        .on('error', reject)
        .end(body);
    });
    return { status: response.statusCode!, headers: headersOf(response), body: await buffer(response) };
  } finally {
    server.close();
    server.closeAllConnections();
  }
}

function headersOf({ headersDistinct }: IncomingMessage): Headers {
  const headers = new Headers();
  for (const [name, values = []] of Object.entries(headersDistinct)) {
    for (const value of values) headers.append(name, value);
  }
  return headers;
}
