import pg from 'pg';
import { serveFloor } from './floor.js';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
const upsert = 'INSERT INTO bare VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET page = excluded.page';

serveFloor({
  write: (id, page) => pool.query(upsert, [id, page]),
  read: async (id) => (await pool.query('SELECT page FROM bare WHERE id = $1', [id])).rows[0].page,
});
