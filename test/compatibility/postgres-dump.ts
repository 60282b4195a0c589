import { execFileSync } from 'node:child_process';
import { program } from '../support/postgres.js';

/** A database as the statements that make it again, without the settings that are one version's own. */
export function dumpPostgres(url: string) {
  const dump = execFileSync(program('pg_dump'), ['--inserts', '--no-owner', '--no-privileges', url], {
    maxBuffer: 2 ** 26,
  });
  return dump
    .toString()
    .replace(/^(--|SET |\\(un)?restrict |SELECT pg_catalog\.set_config).*\n/gm, '')
    .replace(/\n\n+/g, '\n');
}
