import express from 'express';
import { jwig, redisStore } from 'jwig';
import { serve } from './serve.js';
import { Bench } from './services.js';

const route = (req, res) => res.send('hello');
const without = express().get('/api/hello', route);
const withJwig = express()
  .use(jwig({ Bench }, { store: redisStore(process.env.REDIS_URL) }))
  .get('/api/hello', route);

// Both in one process, since two processes differ by more than what is measured.
serve((req, res) => (req.url.endsWith('1') ? withJwig : without)(req, res));
