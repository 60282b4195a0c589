import type { IncomingMessage, ServerResponse } from 'node:http';
import { PassThrough, Readable, Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { ThreadType } from '../lib/service/bound.js';
import { constructThread } from '../lib/thread/authoring/host.js';
import type { Seslet } from '../lib/thread/authoring/one-shot-threads.js';
import { OneShotHost } from '../lib/thread/running/one-shot-host.js';
import { mountedTooLate } from './body/recover-parsed.js';
import type { Exchange } from './exchange.js';
import { sendCookies } from './replies.js';

export async function serveSeslet(exchange: Exchange, type: ThreadType): Promise<void> {
  const { request, response, url } = exchange;
  const query = url.includes('?') ? url.slice(url.indexOf('?')) : '';
  const host = await OneShotHost.create(type, exchange, [...new URLSearchParams(query)]);
  const seslet = constructThread(host) as Seslet;
  if (!exchange.isWaiting()) return;

  const input = inputOf(request);
  const output = outputTo(response, () => {
    sendCookies(response, host.reply.cookies);
    response.writeHead(200, {
      'Content-Type': seslet.contentType,
      'Cache-Control': 'no-store',
      'X-Content-Type-Options': 'nosniff',
    });
  });
  response.once('close', () => {
    if (response.writableFinished) return;
    host.clientGone.abort();
    for (const stream of [input, output]) stream.destroy(host.clientGone.signal.reason as Error);
  });
  // A stream that main does not listen to must not bring the process down.
  for (const stream of [input, output]) stream.on('error', () => {});

  try {
    await seslet.main(input, output);
    // A plain `input.pipe(output)` returns at once, and ends the output itself.
    if (!output.writableEnded && !output.isPipedInto) output.end();
    await finished(output);
  } catch (error) {
    if (!host.clientGone.signal.aborted) throw error;
  } finally {
    request.unpipe().resume();
  }
}

/** Not the request itself: destroying that, as `pipeline` does on an error, would leave no way to reply. */
function inputOf(request: IncomingMessage & { body?: unknown }): Readable {
  if (!request.readableDidRead) return request.readableEnded ? Readable.from([]) : request.pipe(new PassThrough());
  const { body } = request;
  if (Buffer.isBuffer(body)) return Readable.from([body], { objectMode: false });
  return new Readable({
    read() {
      this.destroy(mountedTooLate("a seslet's input is gone"));
    },
  });
}

/** Holds the headers back until the first write, so that main can still set them, or fail with an error page. */
function outputTo(response: ServerResponse & { flush?(): void }, writeHead: () => void) {
  let onDrain: (() => void) | undefined;
  response.on('drain', () => {
    const resume = onDrain;
    onDrain = undefined;
    resume?.();
  });
  const begun = (done: (error?: Error) => void) => {
    try {
      if (!response.headersSent) writeHead();
      return true;
    } catch (error) {
      done(error as Error);
      return false;
    }
  };

  const writable = new Writable({
    write(chunk: Buffer, _, done) {
      if (!begun(done)) return;
      if (response.write(chunk)) done();
      else onDrain = done;
      // Compression middleware would hold small writes back.
      response.flush?.();
    },
    final(done) {
      if (!begun(done)) return;
      response.end();
      done();
    },
  });
  const output = Object.assign(writable, { isPipedInto: false });
  return output.on('pipe', () => (output.isPipedInto = true)).on('unpipe', () => (output.isPipedInto = false));
}
