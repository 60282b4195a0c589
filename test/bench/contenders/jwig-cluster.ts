import express from 'express';
import { Cluster } from 'ioredis';
import { jwig, redisStore } from 'jwig';
import { connectNodeRedisCluster } from '../../support/node-redis.js';
import { serve } from './serve.js';
import { Bench } from './services.js';

const { MASTERS, CLIENT } = process.env;
const masters = JSON.parse(MASTERS);
const client = CLIENT === 'node-redis' ? await connectNodeRedisCluster(masters) : new Cluster(masters);

serve(express().use(jwig({ Bench }, { store: redisStore(client), showTimeout: 3600, terminatedTimeout: 3600 })));
