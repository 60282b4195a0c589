import { open } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { extname } from 'node:path/posix';
import { pipeline } from 'node:stream/promises';
import type { FileAttributes, Folder } from '../lib/files/folder.js';
import { publicPath } from '../lib/files/paths.js';
import { findStaticFile, type StaticFile } from '../lib/files/static.js';
import { piecesOf, type Content } from '../lib/uploads/content.js';
import { withReferrerPolicy } from './sending/referrer-policy.js';
import { staticTagOf } from './static-tag.js';

interface ServeFileOptions {
  folder: Folder;
  staticFolder?: string | undefined;
  /** The URL's path below the folder, still percent-encoded, with no leading slash. */
  path: string;
  /** For a thread's file, whose URL is a secret. */
  private: boolean;
}

interface Found {
  source: Content | StaticFile;
  size: number;
  etag: string;
  attributes: FileAttributes;
}

interface Range {
  start: number;
  end: number;
}

// Opened as a page, the file has an origin of its own, runs no script, sends no form and loads nothing from elsewhere.
const SANDBOX =
  "sandbox allow-downloads; default-src 'none'; img-src 'self' data:; media-src 'self'; style-src 'self' 'unsafe-inline'";

/** False, with the response untouched, if there is no such public file. */
export async function serveFile(
  req: IncomingMessage,
  res: ServerResponse,
  options: ServeFileOptions,
): Promise<boolean> {
  const path = publicPath(options.path);
  if (path === undefined) return false;
  const found = await find(path, options);
  if (!found) return false;
  if (req.method !== 'GET' && req.method !== 'HEAD') {
    res.writeHead(405, { Allow: 'GET, HEAD', 'Content-Length': 0 }).end();
    return true;
  }

  const content = await contentHeaders(path, found.attributes);
  // Opened before any header is set, so that a file that cannot be read gets an ordinary error page.
  const body = 'piece' in found.source ? found.source : await open(found.source.file);
  try {
    setPolicyHeaders(res, found, options.private);
    const range = writeHead(req, res, found, content);
    if (!range || req.method === 'HEAD') res.end();
    else {
      const bytes = 'piece' in body ? piecesOf(body, range.start, range.end + 1) : body.createReadStream(range);
      await pipeline(bytes, res).catch(ignoreDeparture);
    }
  } finally {
    if ('close' in body) await body.close();
  }
  return true;
}

/** A static file comes first: else a visitor who chooses a file's name could replace the site's own scripts. */
async function find(path: string, { folder, staticFolder }: ServeFileOptions): Promise<Found | undefined> {
  const [{ attributes, file }, installed] = await Promise.all([
    folder.entry(path),
    staticFolder === undefined ? undefined : findStaticFile(staticFolder, path),
  ]);
  if (installed) {
    return {
      source: installed,
      size: installed.size,
      etag: await staticTagOf(installed),
      attributes: { ...(!file && attributes), trusted: true },
    };
  }
  return file && { source: file.content, size: file.content.size, etag: `"${file.id}"`, attributes };
}

function setPolicyHeaders(res: ServerResponse, { attributes, etag }: Found, secret: boolean): void {
  const cookies = attributes.cookies ?? [];
  const revalidate = cookies.length > 0 ? 'private, no-cache' : 'no-cache';
  res.setHeader('Cache-Control', secret || attributes.noCache ? 'no-store' : revalidate);
  res.setHeader('ETag', etag);
  res.setHeader('X-Content-Type-Options', 'nosniff');
  // Appended, so that the host's own policy and cookies still hold.
  if (!attributes.trusted) res.appendHeader('Content-Security-Policy', SANDBOX);
  for (const cookie of cookies) res.appendHeader('Set-Cookie', cookie);
  const own = withReferrerPolicy(res, secret ? { 'Referrer-Policy': 'no-referrer', 'X-Robots-Tag': 'noindex' } : {});
  for (const [name, value] of Object.entries(own)) res.setHeader(name, value!);
}

async function contentHeaders(path: string, attributes: FileAttributes): Promise<Record<string, string>> {
  const { default: mime } = await import('mime-types');
  const { contentType, contentEncoding, download } = attributes;
  return {
    'Accept-Ranges': 'bytes',
    'Content-Type': contentType ?? (mime.contentType(extname(path)) || 'application/octet-stream'),
    ...(contentEncoding && { 'Content-Encoding': contentEncoding }),
    ...(download && { 'Content-Disposition': attachment(download) }),
  };
}

function attachment(filename: string): string {
  const name = filename.replace(/[\p{Cc}\p{Surrogate}\p{Bidi_Control}/\\]/gu, '_');
  const ascii = name.replace(/[^\x20-\x7e]|["%]/gu, '_');
  const encoded = encodeURIComponent(name).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return `attachment; filename="${ascii}"${ascii === name ? '' : `; filename*=UTF-8''${encoded}`}`;
}

/** Gives the bytes that the body is to hold, if any. */
function writeHead(
  req: IncomingMessage,
  res: ServerResponse,
  found: Found,
  content: Record<string, string>,
): Range | undefined {
  const { size, etag } = found;
  const wanted = tagsIn(req.headers['if-match']);
  if (wanted && !wanted.some((tag) => tag === '*' || isSameStrongTag(tag, etag))) {
    res.writeHead(412, { 'Content-Length': 0 });
    return undefined;
  }
  if (tagsIn(req.headers['if-none-match'])?.some((tag) => tag === '*' || opaque(tag) === opaque(etag))) {
    res.writeHead(304);
    return undefined;
  }

  const range = requestedRange(req, found);
  if (!range) {
    res.writeHead(200, { ...content, 'Content-Length': size });
    return size > 0 ? { start: 0, end: size - 1 } : undefined;
  }
  const { start, end } = range;
  if (start > end) {
    res.writeHead(416, { 'Content-Range': `bytes */${size}`, 'Content-Length': 0 });
    return undefined;
  }
  res.writeHead(206, {
    ...content,
    'Content-Range': `bytes ${start}-${end}/${size}`,
    'Content-Length': end - start + 1,
  });
  return range;
}

function tagsIn(header: string | undefined): string[] | undefined {
  return header?.split(',').map((tag) => tag.trim());
}

function opaque(tag: string): string {
  return tag.replace(/^W\//, '');
}

/** A weak tag does not promise the same bytes, so parts that were fetched under it may not fit together. */
function isSameStrongTag(tag: unknown, etag: string): boolean {
  return tag === etag && opaque(etag) === etag;
}

/** One range is all that players and resumed downloads ask for. Anything else gets the whole file. */
function requestedRange({ method, headers }: IncomingMessage, { size, etag }: Found): Range | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(headers.range ?? '') ?? [];
  if (method !== 'GET' || (!first && !last)) return undefined;
  if ('if-range' in headers && !isSameStrongTag(headers['if-range'], etag)) return undefined;
  if (!first) return { start: Math.max(size - Number(last), 0), end: size - 1 };
  return { start: Number(first), end: Math.min(last ? Number(last) : Infinity, size - 1) };
}

function ignoreDeparture(error: NodeJS.ErrnoException): void {
  if (error.code !== 'ERR_STREAM_PREMATURE_CLOSE' && error.code !== 'ERR_STREAM_UNABLE_TO_PIPE') throw error;
}
