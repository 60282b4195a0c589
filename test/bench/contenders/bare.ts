import { randomUUID } from 'node:crypto';
import express from 'express';
import { Redis } from 'ioredis';
import { pageText, readAnswer, serve } from './serve.js';

const redis = new Redis(process.env.REDIS_URL);

// "Stripped" also does without Express's own replies, whose ETag and content negotiation jwig does not pay for.
const stripped = process.env.STRIPPED;
const redirect = (res, url) =>
  stripped ? res.writeHead(303, { Location: url, 'Content-Length': 0 }).end() : res.redirect(303, url);
const send = (res, html) =>
  stripped
    ? res.writeHead(200, { 'Content-Type': 'text/html', 'Content-Length': Buffer.byteLength(html) }).end(html)
    : res.send(html);

async function store(res, id, number, said) {
  await redis.set(`bare:${id}`, pageText(number, said, `/Bench/Five/${id}/${number}`));
  redirect(res, `/Bench/Five/${id}/`);
}

serve(
  express()
    .get('/Bench/Five', (req, res) => store(res, randomUUID(), 1, ''))
    .get('/Bench/Five/:id/', async (req, res) => send(res, await redis.get(`bare:${req.params.id}`)))
    .post('/Bench/Five/:id/:page', async (req, res) =>
      store(res, req.params.id, Number(req.params.page) + 1, await readAnswer(req)),
    ),
);
