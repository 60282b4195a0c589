import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import express, { Router, type Express } from 'express';
import { xml, type Xml } from 'jwig';
import { signatureOf, type NewPayment, type PaymentEvent } from '../checkout/gateway.js';
import { standInPage } from './page.js';

interface Payment extends NewPayment {
  id: string;
  status: 'open' | 'paid' | 'declined' | 'refunded';
}

const webhookAttempts = 10;
const ticketShop = { name: 'shop', currency: '€' };

/** A STAND-IN for a payment provider. It moves no money, and keeps its payments in memory. */
export function paymentProvider(url: string, webhookUrl: string, secret: string, payee = ticketShop): Express {
  const payments = new Map<string, Payment>();
  const byKey = new Map<string, { request: string; id: string }>();

  async function sendWebhook(event: PaymentEvent): Promise<void> {
    const body = JSON.stringify(event);
    const headers = { 'content-type': 'application/json', signature: signatureOf(body, secret) };
    for (let attempt = 0; attempt < webhookAttempts; attempt++) {
      const reply = await fetch(webhookUrl, { method: 'POST', headers, body }).catch(() => undefined);
      if (reply?.ok) return;
      await sleep(250 * 2 ** attempt, undefined, { ref: false });
    }
  }

  const api = Router()
    .use((req, res, next) => (req.get('authorization') === `Bearer ${secret}` ? next() : res.sendStatus(401)))
    .post('/', express.json(), (req, res) => {
      const [key, request] = [req.get('idempotency-key'), JSON.stringify(req.body)];
      if (!key) return void res.sendStatus(400);
      const known = byKey.get(key);
      if (known && known.request !== request) return void res.sendStatus(409);
      const id = known?.id ?? `STAND-IN-${randomUUID()}`;
      if (!known) {
        byKey.set(key, { request, id });
        payments.set(id, { ...(req.body as NewPayment), id, status: 'open' });
      }
      res.json({ id, url: `${url}/pay/${id}` });
    })
    .get('/:id', (req, res, next) => (payments.has(req.params.id) ? res.json(payments.get(req.params.id)) : next()))
    .post('/:id/refund', (req, res, next) => {
      const payment = payments.get(req.params.id);
      if (!payment) return next();
      if (payment.status === 'paid') payment.status = 'refunded';
      res.json(payment);
    });

  return express()
    .use('/api/payments', api)
    .get('/pay/:id', (req, res, next) => {
      const payment = payments.get(req.params.id);
      if (!payment) return next();
      res.set('Cache-Control', 'no-store').send(standInPage('Stand-in bank', pageOf(payment, payee)));
    })
    .post('/pay/:id', express.urlencoded(), (req, res, next) => {
      const payment = payments.get(req.params.id);
      if (!payment) return next();
      if (payment.status === 'open') {
        payment.status = 'pay' in Object(req.body) ? 'paid' : 'declined';
        void sendWebhook({ payment: payment.id, status: payment.status, metadata: payment.metadata });
      }
      res.redirect(303, req.path);
    });
}

function pageOf({ status, amount, returnUrl }: Payment, { name, currency }: typeof ticketShop): Xml {
  if (status === 'open') {
    return xml`
      <p>The ${name} asks for ${currency}${amount}. No money moves here.</p>
      <form method="post"><button name="pay">Pay</button> <button name="decline">Decline the card</button></form>
      <p><a href=${returnUrl}>Go back without paying</a></p>`;
  }
  // By POST, as after 3-D Secure, so the browser sends no SameSite cookie with it.
  return xml`
    <p>The payment of ${currency}${amount} is ${status}.</p>
    <form method="post" action=${returnUrl}><button>Return to the ${name}</button></form>`;
}
