import { Redis } from 'ioredis';
import { inRedis, serveFloor } from './floor.js';
import { pagesPerDialogue, send } from './serve.js';
import { viewHost, viewName } from './view-host.js';

serveFloor({
  ...inRedis(new Redis(process.env.REDIS_URL)),
  app: viewHost(),
  stored: (number, said, action) =>
    JSON.stringify({ number, said, form: { action: number > pagesPerDialogue ? undefined : action, values: {} } }),
  show: (res, model) =>
    res.render(viewName, JSON.parse(model), (error, html) => (error ? res.destroy(error) : send(res, html))),
});
