import { join } from 'node:path';
import { configure, field, Plan } from '@dwp/govuk-casa';
import { RedisStore } from 'connect-redis';
import express from 'express';
import { Redis } from 'ioredis';
import { pagesPerDialogue, serve } from './serve.js';

const waypoints = Array.from({ length: pagesPerDialogue + 1 }, (_, index) => String(index + 1));
const plan = new Plan();
plan.addSequence(...waypoints);

function pageAt(waypoint, index) {
  function giveLocals(req, res, next) {
    const said = index > 0 ? req.casa.journeyContext.data[index].answer : '';
    Object.assign(res.locals, { number: index + 1, said, isLast: index === pagesPerDialogue });
    next();
  }
  return {
    waypoint,
    view: 'casa.njk',
    fields: [field('answer')],
    hooks: [{ hook: 'prerender', middleware: giveLocals }],
  };
}

const store = new RedisStore({ client: new Redis(process.env.REDIS_URL) });
const { mount } = configure({
  views: [join(process.env.ROOT, 'test/bench/fixtures')],
  session: { name: 'casa', secret: 'bench', secure: false, ttl: 3600, store },
  i18n: { dirs: [], locales: ['en'] },
  pages: waypoints.map(pageAt),
  plan,
});

// CASA takes only paths in lower case.
serve(
  express()
    .get('/Bench/Five', (req, res) => res.redirect(303, '/five/1'))
    .use('/five', mount(express())),
);
