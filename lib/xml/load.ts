import { createReadStream } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { IOException } from '../exceptions.js';
import { decodeTemplateFile } from './decode-file.js';
import { Fragment } from './fragment.js';
import { fileOrigin } from './origin.js';
import { Template } from './template.js';
import type { Xml } from './xml-class.js';

const maxBytes = 10 * 1024 * 1024;
const deadlineSeconds = 10;

/**
 * Reads a template from a path, or a `file:`, `http:` or `https:` URL, afresh on every call. Throws an IOException if it
 * cannot be read, and an XMLException if it is malformed.
 */
export async function loadXml(pathOrUrl: string | URL): Promise<Xml> {
  const location = locate(pathOrUrl);
  // Credentials and the query may be secret.
  const source = typeof location === 'string' ? location : location.origin + location.pathname;
  const { bytes, charset } = await read(location).catch((cause: unknown) => {
    throw new IOException(`Cannot read the template ${source}: ${reasonOf(cause)}`, { cause });
  });
  const text = await decodeTemplateFile(bytes, source, charset);
  return Fragment.of(Template.parse([text], 'html', fileOrigin(source, text)), []);
}

function locate(pathOrUrl: string | URL): string | URL {
  if (typeof pathOrUrl === 'string' && !/^([a-z][a-z\d+.-]+:\/\/|file:)/i.test(pathOrUrl)) return resolve(pathOrUrl);
  try {
    const url = new URL(pathOrUrl);
    return /^https?:$/.test(url.protocol) ? url : fileURLToPath(url);
  } catch {
    throw new IOException('A template is loaded from a path, or from a valid file:, http: or https: URL');
  }
}

async function read(location: string | URL): Promise<{ bytes: Buffer; charset?: string }> {
  if (typeof location === 'string') return { bytes: await collect(createReadStream(location)) };
  const url = new URL(location);
  const credentials = decodeURIComponent(`${url.username}:${url.password}`);
  url.username = url.password = '';
  const response = await fetch(url, {
    signal: AbortSignal.timeout(deadlineSeconds * 1000),
    headers: credentials === ':' ? {} : { authorization: `Basic ${Buffer.from(credentials).toString('base64')}` },
  });
  if (!response.ok) {
    await response.body?.cancel();
    throw new Error(`the server answered ${response.status}`);
  }
  const charset = /;\s*charset="?([^\s";]+)/i.exec(response.headers.get('content-type') ?? '')?.[1];
  return { bytes: await collect((response.body ?? []) as AsyncIterable<Uint8Array>), charset };
}

async function collect(stream: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > maxBytes) throw new Error(`it is larger than ${maxBytes / 1024 / 1024} MB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function reasonOf(error: unknown): string {
  const { name, code, message, cause } = error as NodeJS.ErrnoException;
  if (name === 'TimeoutError') return `it did not arrive within ${deadlineSeconds} seconds`;
  if (code === 'ENOENT') return 'there is no such file (a relative path starts at the working directory)';
  return cause instanceof Error && cause.message ? cause.message : message;
}
