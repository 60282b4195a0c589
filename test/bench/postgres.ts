import { sql, startPostgres } from '../support/postgres.js';
import { compareDialogues } from './comparing.js';

const target = 1.3;
const contenders = [
  { name: 'floor', program: 'bare-postgres', isFloor: true },
  { name: 'jwig', program: 'jwig-postgres', target },
  { name: 'floor, two nodes', program: 'bare-postgres', nodeCount: 2, isFloor: true },
  { name: 'jwig, two nodes', program: 'jwig-postgres', nodeCount: 2, target },
];

export async function benchPostgres() {
  const postgres = await startPostgres({ durable: true });
  const server = { storeFigures: () => ({ cpu: postgres.cpuMicroseconds() }) };
  try {
    await sql(postgres.url, 'CREATE TABLE bare (id text PRIMARY KEY, page text NOT NULL)');
    return await compareDialogues(contenders, { server, env: { DATABASE_URL: postgres.url }, dialogues: 6 });
  } finally {
    await postgres.stop();
  }
}
