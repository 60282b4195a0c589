import express from 'express';
import session, { type Store as SessionStore } from 'express-session';
import { jwig, type JwigOptions, type Store } from 'jwig';
import { Authentication } from './authentication.js';
import { Calendar } from './calendar.js';
import { Chat } from './chat.js';
import { recogniseBuyer } from './checkout/buyer.js';
import type { Gateway } from './checkout/gateway.js';
import { Outbox } from './checkout/stand-in-outbox.js';
import { Tickets } from './checkout/tickets.js';
import { paymentWebhook } from './checkout/webhook.js';
import { PowerFreebie } from './freebie.js';
import { gallery } from './gallery.js';
import { Guess } from './guess.js';
import { Hello } from './hello.js';
import { oidcCallback } from './members/callback.js';
import type { Identity } from './members/identity.js';
import { Members } from './members/members.js';
import { createPermitApp } from './permit/app.js';
import { Permits } from './permit/apply.js';
import { councilPath } from './permit/paths.js';
import { standInGazetteer, standInOffice } from './permit/stand-ins.js';
import { Phone } from './phone.js';
import { Checksum } from './seslet.js';
import { Upload } from './upload.js';

export interface AppOptions extends JwigOptions {
  /** Without it, mail goes to the stand-in outbox. */
  smtpUrl?: string;
  gateway: Gateway;
  identity: Identity;
  /** The permit example is an app of its own, with its own account at the bank and its own store. */
  council: { gateway: Gateway; store?: Store };
  /** For express-session. Without a store, its sessions are kept in memory. */
  sessions: { secret: string; store?: SessionStore };
}

/** Every example, and the gallery that shows them. */
export function createApp({ smtpUrl, gateway, identity, council, sessions, ...options }: AppOptions) {
  const [tickets, outbox, members] = [new Tickets(gateway), new Outbox(), new Members(identity)];
  const delivery = smtpUrl ? { url: smtpUrl } : { transporter: outbox.transporter };
  const dialogues = jwig(
    [Hello, Guess, PowerFreebie, Phone, Upload, Authentication, Chat, Calendar, Checksum, tickets, outbox, members],
    { doctype: 'html5', mail: { from: 'Tickets <tickets@example.org>', ...delivery }, ...options },
  );
  const permits = createPermitApp(new Permits(standInGazetteer, council.gateway, standInOffice), sessions, {
    store: council.store,
    mail: { from: 'Example Council <permits@example.org>', ...delivery },
    serverUrl: options.serverUrl,
    logger: options.logger,
  });
  const cookie = { sameSite: 'lax', secure: 'auto' } as const;

  const app = express();
  app.set('trust proxy', 'loopback');
  app.get('/Tickets/Checkout', recogniseBuyer);
  app.use('/Members', session({ ...sessions, cookie, resave: false, saveUninitialized: false }));
  app.use(councilPath, permits.app);
  app.use(dialogues);
  app.use(paymentWebhook(dialogues, tickets), oidcCallback, gallery);
  return { app, dialogues, close: () => permits.close().then(() => dialogues.close()) };
}
