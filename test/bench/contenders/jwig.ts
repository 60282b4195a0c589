import express from 'express';
import { jwig, redisStore } from 'jwig';
import { serve } from './serve.js';
import { Bench } from './services.js';

serve(
  express().use(
    jwig({ Bench }, { store: redisStore(process.env.REDIS_URL), showTimeout: 3600, terminatedTimeout: 3600 }),
  ),
);
