import express from 'express';
import { jwig, redisStore } from 'jwig';
import { serve } from './serve.js';
import { Bench } from './services.js';

const route = (req, res) => res.send('hello');
const ours = jwig({ Bench }, { store: redisStore(process.env.REDIS_URL) });
const inside = { milliseconds: 0, requests: 0 };

/** The time from entering jwig to its `next()`, with the clock's own cost left in. */
function timed(req, res, next) {
  const began = performance.now();
  ours(req, res, () => {
    inside.milliseconds += performance.now() - began;
    inside.requests++;
    next();
  });
}

const apps = [undefined, (req, res, next) => next(), ours, timed].map((middleware) =>
  (middleware ? express().use(middleware) : express()).get('/api/hello', route),
);

// All in one process, since two processes differ by more than what is measured.
serve((req, res) => {
  if (req.url === '/inside') res.end(String((1000 * inside.milliseconds) / inside.requests));
  else apps[req.url.at(-1)](req, res);
});
