import { Readable } from 'node:stream';
import type { World } from '../world.js';
import { hostSessionFor } from './host-session.js';
import type { Node } from './node.js';

export interface Request {
  method: 'GET' | 'POST';
  url: string;
  body?: { type: string; bytes: Buffer };
  /** What the visitor means by it, for the ledger. The nodes see none of this. */
  start?: string;
  answer?: { page: string; value: string };
}

export interface Reply {
  /** 0 if the connection failed, or the visitor gave up waiting. */
  status: number;
  headers: Record<string, string>;
  body: string;
  /** What jwig passed to the host's error handler. */
  error?: unknown;
}

export interface Exchange {
  request: Request;
  node: Node;
  arrivedAt: number;
  reply?: Reply;
  repliedAt?: number;
}

const noReply: Reply = { status: 0, headers: {}, body: '' };
const patienceMs = 20_000;

/** Carries a request to a node's middleware, and the reply back, with no socket. */
export function send(world: World, node: Node | undefined, request: Request): Promise<Reply> {
  const { scheduler, random } = world;
  if (!node) return world.sleep(5).then(() => noReply);
  return new Promise((resolve) => {
    const exchange: Exchange = { request, node, arrivedAt: undefined };
    const deliver = (reply: Reply) => {
      world.off('death', onDeath);
      scheduler.cancel(givingUp);
      scheduler.after(random.between(1, 20), undefined, () => resolve(reply));
    };
    const response = new Response((reply) => {
      exchange.reply = reply;
      exchange.repliedAt = world.now;
      world.emit('reply', exchange);
      deliver(reply);
    });
    const onDeath = (death: { node: Node }) => death.node === node && deliver(noReply);
    const givingUp = scheduler.after(patienceMs, undefined, () => {
      response.destroyed = true;
      deliver(noReply);
    });
    world.on('death', onDeath);
    scheduler.after(random.between(1, 20), node, () => {
      exchange.arrivedAt = world.now;
      world.emit('request', exchange);
      response.req = incoming(world, request);
      node.middleware(response.req, response, (error) => response.endAsHost(error));
    });
  });
}

function incoming(world: World, { method, url, body }: Request) {
  const headers = { host: 'shop.test' };
  const plain = { method, url, headers, socket: { remoteAddress: '127.0.0.1' }, ...hostSessionFor(world) };
  if (!body) return plain;
  Object.assign(headers, { 'content-type': body.type, 'content-length': String(body.bytes.length) });
  const stream = new Readable({ read() {} });
  stream.push(body.bytes);
  stream.push(null);
  return Object.assign(stream, plain);
}

class Response {
  req: ReturnType<typeof incoming>;
  destroyed = false;
  headersSent = false;
  writableEnded = false;
  readonly #reply: Reply = { status: 200, headers: {}, body: '' };

  constructor(private readonly onEnd: (reply: Reply) => void) {}

  setHeader(name: string, value: unknown): void {
    this.#reply.headers[name.toLowerCase()] = String(value);
  }

  getHeader(name: string): string | undefined {
    return this.#reply.headers[name.toLowerCase()];
  }

  hasHeader(name: string): boolean {
    return this.getHeader(name) !== undefined;
  }

  writeHead(status: number, headers: object = {}): this {
    if (this.headersSent) throw new TypeError('The headers were sent twice.');
    this.headersSent = true;
    this.#reply.status = status;
    for (const [name, value] of Object.entries(headers)) this.setHeader(name, value);
    return this;
  }

  end(body: string | Buffer = ''): void {
    this.writableEnded = true;
    this.#reply.body = body.toString();
    this.onEnd(this.#reply);
  }

  /** The application's own 404 and error pages. */
  endAsHost(error: unknown): void {
    this.#reply.error = error;
    this.writeHead(error ? 500 : 404).end('<h1>Sorry</h1>');
  }
}
