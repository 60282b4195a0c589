import { randomUUID } from 'node:crypto';
import express from 'express';
import { Redis } from 'ioredis';
import { pageText, readAnswer, redirect, send, serve } from './serve.js';

const redis = new Redis(process.env.REDIS_URL);

function* dialogue(id) {
  for (let number = 1, said = ''; ; number++) said = yield pageText(number, said, `/Bench/Five/${id}/${number}`);
}

/** Journal replay and no more: no templates, no checks, no care for races. */
async function advance(res, id, journal) {
  const generator = dialogue(id);
  const page = journal.reduce((_, answer) => generator.next(answer).value, generator.next().value);
  await redis.hset(`sketch:${id}`, 'journal', JSON.stringify(journal), 'page', page);
  redirect(res, `/Bench/Five/${id}/`);
}

serve(
  express()
    .get('/Bench/Five', (req, res) => advance(res, randomUUID(), []))
    .get('/Bench/Five/:id/', async (req, res) => send(res, await redis.hget(`sketch:${req.params.id}`, 'page')))
    .post('/Bench/Five/:id/:page', async (req, res) => {
      const answer = await readAnswer(req);
      await advance(res, req.params.id, [
        ...JSON.parse(await redis.hget(`sketch:${req.params.id}`, 'journal')),
        answer,
      ]);
    }),
);
