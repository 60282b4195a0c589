import { Redis } from 'ioredis';
import { inRedis, serveFloor } from './floor.js';

serveFloor(inRedis(new Redis(process.env.REDIS_URL)));
