import { cluster } from './cluster-client.js';
import { inRedis, serveFloor } from './floor.js';

serveFloor(inRedis(cluster));
