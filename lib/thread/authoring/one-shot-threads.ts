import type { Readable, Writable } from 'node:stream';
import type { Showable } from '../../page/view.js';
import type { AnyService, Service } from '../../service/service.js';
import type { StreamHost } from './host.js';
import { hostOf, ServerThread } from './server-thread.js';

/** One document, answered directly. Nothing is stored. */
export abstract class Page<S extends AnyService = Service> extends ServerThread<S> {
  abstract main(): Showable | void | Promise<Showable | void>;
}

/** An exchange of bytes with a client that is not a browser. The reply ends when `main` does. */
export abstract class Seslet<S extends AnyService = Service> extends ServerThread<S> {
  /** Of the reply. Set it before the first write. */
  contentType = 'application/octet-stream';

  /** The `Content-Type` that the client gave its input. */
  get inputContentType(): string | undefined {
    return (hostOf(this) as StreamHost).request.headers['content-type'];
  }

  /** Aborts if the client goes away before the reply has ended. */
  get signal(): AbortSignal {
    return (hostOf(this) as StreamHost).clientGone.signal;
  }

  abstract main(input: Readable, output: Writable): void | Promise<void>;
}
