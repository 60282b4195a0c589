// An ordinary Express app, of which jwig is one middleware.
import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { csrfSync } from 'csrf-sync';
import express, { type ErrorRequestHandler, type Request, type Response } from 'express';
import session, { type SessionOptions } from 'express-session';
import helmet from 'helmet';
import { jwig, view, type JwigOptions } from 'jwig';
import nunjucks from 'nunjucks';
import type { Permits } from './apply.js';
import { assets, designSystem } from './assets.js';
import { chooseLanguage } from './languages.js';
import { feeWebhookPath } from './paths.js';
import { welsh } from './welsh.js';

const { csrfSynchronisedProtection } = csrfSync({
  // A form with a file has its token in the query, since no parser here reads its body.
  getTokenFromRequest: (req) => ((req.body as { _csrf?: string } | undefined)?._csrf ?? req.query._csrf) as string,
  // The bank's page posts the visitor back here, and has no token.
  skipCsrfProtection: (req) => req.path.startsWith('/Permits/Apply/return/'),
});

const headers = helmet({
  contentSecurityPolicy: {
    directives: {
      scriptSrc: [(req, res) => `'nonce-${(res as Response).locals.cspNonce as string}'`, "'strict-dynamic'"],
      styleSrc: ["'self'"],
      // The examples are served over plain HTTP.
      upgradeInsecureRequests: null,
    },
  },
});

const ownPages = ['wait', 'leaving', 'retry', 'expired', 'outOfDate', 'changed', 'held', 'unavailable', 'tooLarge'];

const showError: ErrorRequestHandler = (error: { status?: number }, req, res, next) => {
  if (res.headersSent) return next(error);
  const status = error.status ?? 500;
  if (status >= 500) console.error(error);
  res.status(status).render('notice', { page: 'error' });
};

export function createPermitApp(
  permits: Permits,
  sessions: Pick<SessionOptions, 'secret' | 'store'>,
  options: Pick<JwigOptions, 'store' | 'mail' | 'serverUrl' | 'logger'>,
) {
  const dialogues = jwig(
    { Permits: permits },
    {
      ...options,
      context: (req) => ({ language: (req as Request).session.language ?? 'en' }),
      messages: (req, res: Response) => (res.locals.language === 'cy' ? welsh : undefined),
      pages: Object.fromEntries(ownPages.map((page) => [page, view('notice', { page })])),
      limits: { fileBytes: 5 * 1024 * 1024 },
    },
  );

  const app = express().set('view engine', 'njk');
  nunjucks.configure([fileURLToPath(new URL('views', import.meta.url)), designSystem], { express: app });
  app.locals.secondsUntil = (time: Date) => Math.floor((time.getTime() - Date.now()) / 1000);

  app.post(feeWebhookPath, express.raw({ type: 'application/json' }), async (req, res) => {
    const event = Buffer.isBuffer(req.body) && permits.gateway.readEvent(req.body, req.get('signature') ?? '');
    if (!event) return void res.sendStatus(400);
    await dialogues.signal(event.metadata.signalId, event.status);
    res.sendStatus(204);
  });

  app.use((req, res, next) => {
    Object.assign(res.locals, { cspNonce: randomUUID(), base: req.baseUrl });
    next();
  });
  app.use(headers);
  app.use('/assets', assets);
  const cookie = { sameSite: 'lax', secure: 'auto' } as const;
  app.use(session({ ...sessions, name: 'council', cookie, resave: false, saveUninitialized: false }), chooseLanguage);
  app.use(express.urlencoded(), csrfSynchronisedProtection, (req, res, next) => {
    res.locals.csrfToken = req.csrfToken!();
    next();
  });
  app.get('/', (req, res) => res.render('start'));
  app.use(dialogues);
  app.use(showError);
  return { app, close: () => dialogues.close() };
}
