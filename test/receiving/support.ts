import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';
import { readAnswer } from '../../lib/forms/answer.js';
import { createFields } from '../../lib/forms/fields.js';
import { defaultLimits } from '../../lib/limits.js';
import { digest } from '../../lib/tokens.js';
import { contentOf } from '../../lib/uploads/content.js';
import { decodeBody, readBody } from '../../middleware/body/read-submission.js';

export const URLENCODED = { 'content-type': 'application/x-www-form-urlencoded' };
export const MULTIPART = { 'content-type': 'multipart/form-data; boundary=B' };

export async function listen(handler) {
  const server = createServer(handler);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${server.address().port}/`;
}

/** A server that records what became of each submission. `mount` puts its handler in a host app. */
export async function receiver({ limits = {}, encoding, form, page, mount = (handler) => handler } = {}) {
  const outcomes = [];
  const url = await listen(
    mount(async (req, res) => {
      res.setHeader('content-type', `text/html; charset=${encoding ?? 'utf-8'}`);
      if (page && req.method === 'GET') return res.end(page);
      try {
        const raw = await readBody(
          { request: req, method: req.method, url: req.url, headers: req.headers },
          { ...defaultLimits, ...limits },
        );
        outcomes.push(await decodeBody(raw, encoding, form));
        res.end('<h1>Received</h1>');
      } catch (error) {
        outcomes.push(error);
        res.statusCode = error.status ?? 500;
        res.end(`<h1>${error.message}</h1>`);
      }
    }),
  );
  async function post(body, headers = {}) {
    const response = await fetch(url, { method: 'POST', body, headers, duplex: 'half' });
    const text = await response.text();
    return outcomes.pop() ?? new Error(`The host answered ${response.status}: ${text}`);
  }
  return { url, outcomes, post };
}

/** Each part is the text after `form-data; ` and its content. */
export function multipart(...parts) {
  const pieces = parts.flatMap(([head, content]) => [
    `--B\r\nContent-Disposition: form-data; ${head}\r\n\r\n`,
    content,
    '\r\n',
  ]);
  return Buffer.concat([...pieces, '--B--\r\n'].map((piece) => Buffer.from(piece)));
}

/** Makes fetch send a body with no Content-Length. */
export function chunked(body) {
  return new Blob([body]).stream();
}

export function formOf(...controls) {
  return {
    controls: controls.map((control) => (typeof control === 'string' ? { type: 'text', name: control } : control)),
  };
}

export function sentFile(filename, content) {
  return {
    filename,
    contentType: 'text/plain',
    charset: 'UTF-8',
    content: contentOf(Buffer.from(content)),
    digest: digest(content),
  };
}

export function answerTo(form, submission, options = {}) {
  const { answer, blobs } = readAnswer(submission, form, { nameBlob: (index) => `blob${index}`, ...options });
  const fetched = [];
  const uploads = {
    thread: 'thread',
    text: ({ blob }) => (fetched.push(blob), blobs.get(blob).bytes().toString()),
    content: async ({ blob }) => blobs.get(blob),
  };
  return { answer, blobs, uploads, fetched, fields: createFields(JSON.parse(JSON.stringify(answer)), uploads) };
}
