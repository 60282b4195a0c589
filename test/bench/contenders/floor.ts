import { randomUUID } from 'node:crypto';
import express from 'express';
import { pageText, readAnswer, redirect, send, serve } from './serve.js';

/** The least that a dialogue can do: one write for an answer, and one read for a page. It checks nothing. */
export function serveFloor({ write, read, app = express(), stored = pageText, show = send }) {
  async function store(res, id, number, said) {
    await write(id, stored(number, said, `/Bench/Five/${id}/${number}`));
    redirect(res, `/Bench/Five/${id}/`);
  }

  serve(
    app
      .get('/Bench/Five', (req, res) => store(res, randomUUID(), 1, ''))
      .get('/Bench/Five/:id/', async (req, res) => show(res, await read(req.params.id)))
      .post('/Bench/Five/:id/:page', async (req, res) =>
        store(res, req.params.id, Number(req.params.page) + 1, await readAnswer(req)),
      ),
  );
}

export const inRedis = (redis) => ({
  write: (id, text) => redis.set(`bare:${id}`, text),
  read: (id) => redis.get(`bare:${id}`),
});
