import { StoreException } from '../../lib/exceptions.js';
import { DEFINITIONS, VERSION } from './definitions.js';
import { codeOf, explain } from './failures.js';
import type { Ask } from './pool.js';

export const DEFAULT_SCHEMA = 'jwig';
/** Postgres would cut a longer name short without a word. */
export const LONGEST_NAME_BYTES = 63;
/** "jwig" in ASCII. */
const SET_UP_LOCK = 0x6a776967;

/** The role or the server will not have our tables made, and none of them is there. */
export class CannotCreate extends StoreException {}

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

function literal(text: string): string {
  return `E'${text.replace(/['\\]/g, '$&$&')}'`;
}

/** The schemas that hold a store. */
export async function schemasInUse(ask: Ask): Promise<string[]> {
  const found = await ask(`
    SELECT coalesce(json_agg(nspname ORDER BY nspname), '[]')::text AS reply
    FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace WHERE relname = 'jwig_version'`);
  return JSON.parse(found) as string[];
}

export class Tables {
  areReady = false;
  #settingUp: Promise<void> | undefined;

  constructor(
    private readonly ask: Ask,
    readonly schema: string,
  ) {}

  /** After a failure it may be called again. */
  setUp(): Promise<void> {
    return (this.#settingUp ??= makeOrCheck(this.ask, this.schema)
      .then(() => void (this.areReady = true))
      .finally(() => (this.#settingUp = undefined)));
  }
}

/** Where the tables are there already, it needs no right to create anything. */
async function makeOrCheck(ask: Ask, schema: string): Promise<void> {
  const isMade = async () => (await schemasInUse(ask)).includes(schema);
  if (!(await isMade())) {
    try {
      await ask(creation(schema));
    } catch (error) {
      // Of nodes that start together, all but the first find the tables in their way.
      if (!(await isMade())) throw /^(42|0A)/.test(codeOf(error)) ? cannotCreate(schema, error) : error;
    }
  }
  const version = await ask(`SELECT max(version)::text AS reply FROM ${identifier(schema)}.jwig_version`);
  if (Number(version) !== VERSION) {
    throw new StoreException(
      `The tables in the schema ${identifier(schema)} are of a later version of jwig. Upgrade jwig.`,
    );
  }
}

/** One statement, and so one transaction on one connection, through a pooler too. */
function creation(schema: string): string {
  const name = identifier(schema);
  return `DO ${literal(`
    BEGIN
      PERFORM pg_advisory_xact_lock(${SET_UP_LOCK});
      IF EXISTS (SELECT FROM pg_tables WHERE schemaname = ${literal(schema)} AND tablename = 'jwig_version') THEN
        RETURN;
      END IF;
      -- IF NOT EXISTS would want the right to create a schema even where it is there.
      IF NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = ${literal(schema)}) THEN
        CREATE SCHEMA ${name};
      END IF;
      SET LOCAL search_path = ${name}, pg_temp;
      ${DEFINITIONS}
    END`)}`;
}

function cannotCreate(schema: string, error: unknown): CannotCreate {
  const name = identifier(schema);
  const advice =
    codeOf(error) === '42501'
      ? `Have an administrator run CREATE SCHEMA ${name} AUTHORIZATION <the app's role>, or grant it USAGE and CREATE on that schema.`
      : 'It needs PostgreSQL 12 or later, and no other table or function there whose name begins with jwig_.';
  return new CannotCreate(`jwig could not make its tables in the schema ${name}: ${explain(error)}. ${advice}`);
}
