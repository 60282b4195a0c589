import { randomUUID } from 'node:crypto';
import express from 'express';
import pg from 'pg';
import { pageText, readAnswer, serve } from './serve.js';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
const upsert = 'INSERT INTO bare VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET page = excluded.page';

async function store(res, id, number, said) {
  await pool.query(upsert, [id, pageText(number, said, `/Bench/Five/${id}/${number}`)]);
  res.writeHead(303, { Location: `/Bench/Five/${id}/`, 'Content-Length': 0 }).end();
}

async function show(res, id) {
  const [{ page }] = (await pool.query('SELECT page FROM bare WHERE id = $1', [id])).rows;
  res.writeHead(200, { 'Content-Type': 'text/html', 'Content-Length': Buffer.byteLength(page) }).end(page);
}

serve(
  express()
    .get('/Bench/Five', (req, res) => store(res, randomUUID(), 1, ''))
    .get('/Bench/Five/:id/', (req, res) => show(res, req.params.id))
    .post('/Bench/Five/:id/:page', async (req, res) =>
      store(res, req.params.id, Number(req.params.page) + 1, await readAnswer(req)),
    ),
);
