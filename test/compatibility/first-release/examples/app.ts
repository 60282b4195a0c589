import express from 'express';
import { jwig, type JwigOptions } from 'jwig';
import { Authentication } from './authentication.js';
import { Calendar } from './calendar.js';
import { Chat } from './chat.js';
import { recogniseBuyer } from './checkout/buyer.js';
import type { Gateway } from './checkout/stand-in-gateway.js';
import { Outbox } from './checkout/stand-in-outbox.js';
import { Tickets } from './checkout/tickets.js';
import { PowerFreebie } from './freebie.js';
import { gallery } from './gallery.js';
import { Guess } from './guess.js';
import { Hello } from './hello.js';
import { Phone } from './phone.js';
import { Checksum } from './seslet.js';
import { Upload } from './upload.js';

export interface AppOptions extends JwigOptions {
  /** Without it, mail goes to the stand-in outbox. */
  smtpUrl?: string;
  gateway?: Gateway;
}

/** Every example, and the gallery that shows them. */
export function createApp({ smtpUrl, gateway, ...options }: AppOptions = {}) {
  const outbox = new Outbox();
  const delivery = smtpUrl ? { url: smtpUrl } : { transporter: outbox.transporter };
  const dialogues = jwig(
    [Hello, Guess, PowerFreebie, Phone, Upload, Authentication, Chat, Calendar, Checksum, new Tickets(gateway), outbox],
    { doctype: 'html5', mail: { from: 'Tickets <tickets@example.org>', ...delivery }, ...options },
  );

  const app = express();
  app.set('trust proxy', 'loopback');
  app.use('/Tickets', recogniseBuyer);
  app.use(dialogues);
  app.use(gallery);
  return { app, close: () => dialogues.close() };
}
