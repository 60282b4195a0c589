import express, { Router } from 'express';
import type { JwigMiddleware } from 'jwig';
import { hasSeat, release } from './seats.js';
import type { Tickets } from './tickets.js';

export const webhookPath = '/payments/webhook';

/** The provider sends an event until it gets a 2xx, so all of this may happen more than once. */
export function paymentWebhook(dialogues: JwigMiddleware, tickets: Tickets): Router {
  return Router().post(webhookPath, express.raw({ type: 'application/json' }), async (req, res) => {
    const event = Buffer.isBuffer(req.body) && tickets.gateway.readEvent(req.body, req.get('signature') ?? '');
    if (!event) return void res.sendStatus(400);
    const { order, signalId } = event.metadata;
    const isStored = await dialogues.signal(signalId, event.status);

    // That alone does not tell whether the money is too late. It is false for a repeat long after the sale, and true
    // for a checkout that is just giving up. So the seat decides.
    const isInTime = await tickets.shared((seating) => {
      if (!isStored) release(seating, order);
      return hasSeat(seating, order);
    });
    if (event.status === 'paid' && !isInTime) await tickets.gateway.refund(event.payment);
    res.sendStatus(204);
  });
}
