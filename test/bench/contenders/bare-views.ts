import { randomUUID } from 'node:crypto';
import { Redis } from 'ioredis';
import { pagesPerDialogue, readAnswer, serve } from './serve.js';
import { viewHost, viewName } from './view-host.js';

const redis = new Redis(process.env.REDIS_URL);

async function store(res, id, number, said) {
  await redis.set(`bare:${id}`, JSON.stringify({ number, said }));
  res.redirect(303, `/Bench/Five/${id}/`);
}

async function show(res, id) {
  const model = JSON.parse(await redis.get(`bare:${id}`));
  const action = model.number > pagesPerDialogue ? undefined : `/Bench/Five/${id}/${model.number}`;
  res.render(viewName, { ...model, form: { action, values: {} } });
}

serve(
  viewHost()
    .get('/Bench/Five', (req, res) => store(res, randomUUID(), 1, ''))
    .get('/Bench/Five/:id/', (req, res) => show(res, req.params.id))
    .post('/Bench/Five/:id/:page', async (req, res) =>
      store(res, req.params.id, Number(req.params.page) + 1, await readAnswer(req)),
    ),
);
