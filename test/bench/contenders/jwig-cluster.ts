import express from 'express';
import { jwig, redisStore } from 'jwig';
import { cluster } from './cluster-client.js';
import { serve } from './serve.js';
import { Bench } from './services.js';

serve(express().use(jwig({ Bench }, { store: redisStore(cluster), showTimeout: 3600, terminatedTimeout: 3600 })));
