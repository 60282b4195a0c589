import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';

export interface Charge {
  amount: number;
  email: string;
  /** A gateway charges once for each key, however often it is asked. */
  idempotencyKey: string;
  signal: AbortSignal;
  onProgress: (percent: number) => void;
}

export interface Gateway {
  /** Gives the payment's reference, or null if it was declined. Throws if the outcome is not known. */
  charge(charge: Charge): Promise<string | null>;
}

/** A STAND-IN for a payment provider. It moves no money, is slow on purpose, and declines any `declined@…` address. */
export function standInGateway(seconds = 4): Gateway {
  return {
    async charge({ email, idempotencyKey, signal, onProgress }) {
      for (const percent of [25, 50, 75, 100]) {
        await sleep(seconds * 250, undefined, { signal });
        onProgress(percent);
      }
      if (email.startsWith('declined@')) return null;
      return `STAND-IN-${createHash('sha256').update(idempotencyKey).digest('hex').slice(0, 12)}`;
    },
  };
}
