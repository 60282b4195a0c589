import { createCodec } from '../lib/codec/codec.js';
import { defaultLimits } from '../lib/limits.js';
import { Log } from '../lib/log.js';
import { createMailer } from '../lib/mail/mail.js';
import type { Runtime } from '../lib/runtime.js';
import { Catalogue, type Services } from '../lib/service/catalogue.js';
import { StoreClock } from '../lib/store-clock.js';
import { reportLoss } from '../lib/thread/replay/audit/outside-world.js';
import { Engine } from '../lib/thread/running/engine.js';
import { storedUploads } from '../lib/thread/running/live-thread.js';
import { atMostEvery } from '../lib/timing.js';
import { formRules } from '../powerforms/form-rules.js';
import { memoryStore } from '../stores/memory.js';
import { refuseSealed, sealBlobStore, sealStore } from '../stores/sealed.js';
import { checkOptions, type JwigOptions } from './options.js';

const fullStoreLogIntervalMs = 60_000;

/** Checks the services and the options, and puts the parts together. The engine's sweeper is not started. */
export function createEngine(services: Services<never>, options: JwigOptions): Engine {
  checkOptions(options);
  const developing = process.env.NODE_ENV !== 'production';
  const { secrets, acceptPlain, writePlain, verifyReplay = developing } = options;
  const plainStore = options.store ?? memoryStore();
  const store = secrets ? sealStore(plainStore, secrets, { acceptPlain, writePlain }) : refuseSealed(plainStore);
  const log = new Log(options.logger, 'jwig');
  const limits = Object.entries(options.limits ?? {}).filter(([, value]) => value !== undefined);

  const runtime: Runtime = {
    store,
    blobStore: options.blobStore && sealBlobStore(options.blobStore, secrets, { acceptPlain, writePlain }),
    clock: new StoreClock(store),
    onFull: atMostEvery(fullStoreLogIntervalMs, (error) =>
      log.write('The store is full. Threads that are due or under way are let through, so that it drains', error),
    ),
    codec: createCodec({
      classes: options.classes,
      uploadsOf: (thread) => storedUploads(runtime, thread),
      onLoss: verifyReplay ? reportLoss : undefined,
    }),
    rules: formRules,
    mailer: createMailer(options.mail, log),
    logger: options.logger,
    log,
    limits: { ...defaultLimits, ...Object.fromEntries(limits) },
    doctype: options.doctype ?? 'xhtml1',
    validateXhtml: options.validateXhtml ?? false,
    allowAttributes: options.allowAttributes ?? [],
    verifyReplay,
    developing,
    warnAuthor: developing ? onceEach((message) => log.write(Log.WARNING, message)) : undefined,
    showTimeout: options.showTimeout ?? 600,
    journeySeconds: options.showTimeout ?? 86_400,
    replyTimeout: options.replyTimeout ?? 5,
    terminatedTimeout: options.terminatedTimeout ?? 600,
    leaseTimeout: options.leaseTimeout ?? 30,
    graceTimeout: options.graceTimeout ?? 86_400,
    closeTimeout: options.closeTimeout ?? 10,
    messages: typeof options.messages === 'function' ? undefined : options.messages,
    wordsByRequest: typeof options.messages === 'function',
    transform: options.transform,
    clockOffsetMs: 0,
    commits: 0,
  };
  return new Engine(runtime, new Catalogue(services, runtime));
}

function onceEach(write: (message: string) => void): (message: string) => void {
  const written = new Set<string>();
  return (message) => {
    if (!written.has(message)) write(message);
    written.add(message);
  };
}
