import { createRequire } from 'node:module';
import { RedisStore } from 'connect-redis';
import cookieParser from 'cookie-parser';
import session from 'express-session';
import { Redis } from 'ioredis';
import { pagesPerDialogue, pageText, serve } from './serve.js';

// The wizard needs Express 4, which is installed under another name.
const require = createRequire(import.meta.url);
const express = require('express4');
require.cache[require.resolve('express')] = require.cache[require.resolve('express4')];
const wizard = require('hmpo-form-wizard');

class Step extends wizard.Controller {
  render(req, res) {
    const number = Number(req.path.slice(1));
    const html = pageText(number, number > 1 ? req.sessionModel.get('answer') : '', req.baseUrl + req.path);
    res.send(
      html.replace('</form>', `<input type="hidden" name="x-csrf-token" value="${res.locals['csrf-token']}"/></form>`),
    );
  }
}

const steps = { '/': { entryPoint: true, reset: true, resetJourney: true, skip: true, next: '1' } };
for (let number = 1; number <= pagesPerDialogue + 1; number++) {
  steps[`/${number}`] = number > pagesPerDialogue ? {} : { fields: ['answer'], next: String(number + 1) };
}

const store = new RedisStore({ client: new Redis(process.env.REDIS_URL) });
serve(
  express()
    .use(cookieParser(), session({ store, secret: 'bench', resave: false, saveUninitialized: true }))
    .use(express.urlencoded({ extended: false }))
    .use('/Bench/Five', wizard(steps, { answer: {} }, { name: 'bench', controller: Step })),
);
