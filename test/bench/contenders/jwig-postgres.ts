import express from 'express';
import { jwig, postgresStore } from 'jwig';
import { serve } from './serve.js';
import { Bench } from './services.js';

serve(
  express().use(
    jwig({ Bench }, { store: postgresStore(process.env.DATABASE_URL), showTimeout: 3600, terminatedTimeout: 3600 }),
  ),
);
