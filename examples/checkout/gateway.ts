import { createHmac, timingSafeEqual } from 'node:crypto';

export interface NewPayment {
  /** In the account's currency. */
  amount: number;
  returnUrl: string;
  /** The provider gives it back in its webhook. */
  metadata: { order: string; signalId: string };
}

/** What the webhook says, once the payer has finished. */
export interface PaymentEvent {
  payment: string;
  status: 'paid' | 'declined';
  metadata: NewPayment['metadata'];
}

/** A payment provider's SDK, as far as the examples use it. */
export interface Gateway {
  /** Opens one payment for each key, however often it is asked. The payer pays at `url`. */
  open(payment: NewPayment, idempotencyKey: string, signal: AbortSignal): Promise<{ id: string; url: string }>;
  /** Whether the payer has paid or been declined. */
  isFinished(payment: string): Promise<boolean>;
  /** Gives back whatever has been paid, once. */
  refund(payment: string): Promise<void>;
  /** Undefined unless the provider has signed these very bytes. */
  readEvent(body: Buffer, signature: string): PaymentEvent | undefined;
}

export function signatureOf(body: Buffer | string, secret: string): string {
  return createHmac('sha256', secret).update(body).digest('hex');
}

/** Talks to the provider in ../stand-ins. */
export function gatewayAt(url: string, secret: string): Gateway {
  async function call<T>(path: string, init: RequestInit = {}, headers = {}): Promise<T> {
    const reply = await fetch(`${url}/api/payments${path}`, {
      ...init,
      headers: { authorization: `Bearer ${secret}`, 'content-type': 'application/json', ...headers },
    });
    if (!reply.ok) throw new Error(`The payment provider answered ${reply.status}.`);
    return (await reply.json()) as T;
  }

  return {
    open: (payment, key, signal) =>
      call('', { method: 'POST', body: JSON.stringify(payment), signal }, { 'idempotency-key': key }),
    isFinished: async (payment) => (await call<{ status: string }>(`/${payment}`)).status !== 'open',
    refund: async (payment) => void (await call(`/${payment}/refund`, { method: 'POST' })),
    readEvent(body, signature) {
      const [given, expected] = [Buffer.from(signature), Buffer.from(signatureOf(body, secret))];
      const isSigned = given.length === expected.length && timingSafeEqual(given, expected);
      return isSigned ? (JSON.parse(body.toString()) as PaymentEvent) : undefined;
    },
  };
}
