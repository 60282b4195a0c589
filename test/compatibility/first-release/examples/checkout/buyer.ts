// Stands where an app has its login or express-session: it lets a checkout belong to the browser that began it.
import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { RequestHandler } from 'express';

const newBuyers = new WeakMap<IncomingMessage, string>();

export function buyerOf(req: IncomingMessage): string | undefined {
  return /(?:^|; )buyer=([\w-]{36})(?:;|$)/.exec(req.headers.cookie ?? '')?.[1] ?? newBuyers.get(req);
}

export const recogniseBuyer: RequestHandler = (req, res, next) => {
  if (buyerOf(req) === undefined) {
    const buyer = randomUUID();
    newBuyers.set(req, buyer);
    res.cookie('buyer', buyer, { httpOnly: true, sameSite: 'lax', secure: req.secure });
  }
  next();
};
