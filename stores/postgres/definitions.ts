/** Of the tables and functions below. A change to either needs a new one, and a way from this one to it. */
export const VERSION = 1;

/** Names and values are bytea, so that any string can be one, in a database of any encoding. */
const TABLES = `
CREATE TABLE jwig_version (version int NOT NULL);
INSERT INTO jwig_version VALUES (${VERSION});

CREATE TABLE jwig_threads (
  due_at bigint NOT NULL,
  epoch int NOT NULL,
  length int NOT NULL,
  key text COLLATE "C" PRIMARY KEY,
  revision text NOT NULL,
  head bytea NOT NULL,
  page bytea NOT NULL
);
CREATE INDEX jwig_threads_due ON jwig_threads (due_at);

CREATE TABLE jwig_entries (key text COLLATE "C", position int, entry bytea NOT NULL, PRIMARY KEY (key, position));

-- An index cannot hold a long name, so blobs and records are found by their names' SHA-256.
CREATE TABLE jwig_blobs (
  key text COLLATE "C",
  name_id bytea,
  name bytea NOT NULL,
  bytes bytea NOT NULL,
  PRIMARY KEY (key, name_id)
);
ALTER TABLE jwig_blobs ALTER bytes SET STORAGE EXTERNAL;
CREATE TABLE jwig_blob_bytes (stripe int PRIMARY KEY, bytes bigint NOT NULL);

CREATE TABLE jwig_records (
  space_id bytea,
  name_id bytea,
  revision text NOT NULL,
  space bytea NOT NULL,
  name bytea NOT NULL,
  value bytea NOT NULL,
  PRIMARY KEY (space_id, name_id)
);
ALTER TABLE jwig_records ALTER value SET STORAGE EXTERNAL;
CREATE TABLE jwig_space_locks (stripe int PRIMARY KEY);
`;

const NOW = `floor(date_part('epoch', clock_timestamp()) * 1000)::bigint`;

/**
 * A plan is kept for as long as its connection, and one that was made while a table was empty would go on scanning it.
 * Settings of a function end with its call, so they suit a pooler.
 */
const SETTINGS = `
SET search_path FROM CURRENT SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
SET plan_cache_mode = force_generic_plan SET lock_timeout = '5s'`;

// Postgres's JSON functions go through a string character by character, which hex has no need of.
const hex = (column: string) => `'"' || encode(${column}, 'hex') || '"'`;
const hexOrSize = (column: string) =>
  `CASE WHEN length(${column}) > op.most THEN length(${column})::text ELSE ${hex(column)} END`;
const tuple = (...items: string[]) => `'[' || ${items.join(" || ',' || ")} || ']'`;
const list = (array: string) => tuple(`array_to_string(${array}, ',', 'null')`);
const REVISION = 'to_json(revision)::text';

/**
 * Both functions take a JSON list of operations, whose numbers point into `v`, and give a JSON list of replies with
 * bytes in hex. This one is STABLE, so all that it reads is of one moment.
 */
const READ = `
CREATE FUNCTION jwig_read(plan json, v bytea[]) RETURNS text LANGUAGE plpgsql STABLE ${SETTINGS} AS $$
DECLARE
  op record;
  reply text;
  replies text[] := '{}';
  wanted bytea;
  moment bigint := ${NOW};
BEGIN
  FOR op IN SELECT * FROM json_to_recordset(plan) AS (
    kind text, key text COLLATE "C", at int, count int, epoch int, known int, most bigint, ahead bigint
  ) LOOP
    CASE op.kind
    WHEN 'page' THEN
      SELECT ${tuple(REVISION, hex('head'), hex('page'))} INTO reply FROM jwig_threads WHERE key = op.key;
    WHEN 'thread' THEN
      SELECT ${tuple(REVISION, hex('head'), 'epoch::text', 'skipped::text', list('entries'))} INTO reply
      FROM jwig_threads,
        LATERAL (SELECT CASE epoch WHEN op.epoch THEN least(op.known, length) ELSE 0 END) s (skipped),
        LATERAL (SELECT ARRAY(
          SELECT ${hex('entry')} FROM jwig_entries WHERE key = op.key AND position >= skipped ORDER BY position
        )) e (entries)
      WHERE key = op.key;
    WHEN 'records' THEN
      wanted := sha256(v[op.at]);
      SELECT ${list('records')} INTO reply FROM (SELECT ARRAY(
        SELECT (
          SELECT ${tuple(REVISION, hexOrSize('value'))}
          FROM jwig_records WHERE space_id = wanted AND name_id = sha256(v[i])
        ) FROM generate_series(op.at + 1, op.at + op.count) i
      )) r (records);
    WHEN 'names' THEN
      wanted := CASE op.count WHEN 0 THEN '' ELSE sha256(v[op.at + 1]) END;
      reply := to_json(ARRAY(
        SELECT encode(name, 'hex') FROM jwig_records WHERE space_id = sha256(v[op.at]) AND name_id > wanted
        ORDER BY name_id LIMIT op.most
      ));
    WHEN 'due' THEN
      reply := to_json(ARRAY(
        SELECT json_build_array(key, revision)
        FROM jwig_threads WHERE due_at <= moment + op.ahead ORDER BY due_at LIMIT op.most
      ));
    WHEN 'keys' THEN
      reply := to_json(ARRAY(SELECT key FROM jwig_threads WHERE key > op.key ORDER BY key LIMIT op.most));
    WHEN 'blob' THEN
      SELECT ${hexOrSize('bytes')} INTO reply FROM jwig_blobs WHERE key = op.key AND name_id = sha256(v[op.at]);
    WHEN 'blobBytes' THEN
      SELECT to_json(coalesce(sum(bytes), 0)) INTO reply FROM jwig_blob_bytes;
    WHEN 'time' THEN
      reply := to_json(moment);
    END CASE;
    replies := array_append(replies, reply);
  END LOOP;
  RETURN ${list('replies')};
END $$;
`;

/** Operations come in the order of what they lock, and the count of bytes is last, so no two calls can deadlock. */
const WRITE = `
CREATE FUNCTION jwig_write(plan json, v bytea[]) RETURNS text LANGUAGE plpgsql ${SETTINGS} AS $$
DECLARE
  op record;
  applied boolean;
  replies boolean[] := '{}';
  kept int;
  first_put int;
  first_drop int;
  wanted bytea;
  size bigint;
  growth bigint := 0;
  moment bigint := ${NOW};
BEGIN
  FOR op IN SELECT * FROM json_to_recordset(plan) AS (
    kind text, key text COLLATE "C", expected text, revision text, due bigint, cut int, stripe int,
    at int, count int, puts int, drops int, head boolean, page boolean
  ) LOOP
    CASE op.kind
    -- The values are the head, the page, the entries, each put's name and bytes, and each drop's name.
    WHEN 'thread' THEN
      IF op.expected IS NULL THEN
        INSERT INTO jwig_threads VALUES (
          moment + op.due, (op.cut IS NOT NULL)::int, op.count, op.key, op.revision, v[op.at], v[op.at + 1]
        ) ON CONFLICT DO NOTHING;
        kept := 0;
      ELSE
        UPDATE jwig_threads SET
          due_at = moment + op.due,
          epoch = epoch + (op.cut IS NOT NULL)::int,
          length = least(length, op.cut) + op.count,
          revision = op.revision,
          head = CASE WHEN op.head THEN v[op.at] ELSE head END,
          page = CASE WHEN op.page THEN v[op.at + 1] ELSE page END
        WHERE key = op.key AND revision = op.expected AND revision <> op.revision
        RETURNING length - op.count INTO kept;
      END IF;
      applied := FOUND;
      IF applied THEN
        IF op.cut IS NOT NULL THEN
          DELETE FROM jwig_entries WHERE key = op.key AND position >= kept;
        END IF;
        FOR i IN 0 .. op.count - 1 LOOP
          INSERT INTO jwig_entries VALUES (op.key, kept + i, v[op.at + 2 + i]);
        END LOOP;
        first_put := op.at + 2 + op.count;
        first_drop := first_put + 2 * op.puts;
        FOR i IN first_put .. first_drop + op.drops - 1 LOOP
          CONTINUE WHEN i < first_drop AND (i - first_put) % 2 = 1;
          DELETE FROM jwig_blobs WHERE key = op.key AND name_id = sha256(v[i]) RETURNING length(bytes) INTO size;
          growth := growth - coalesce(size, 0);
          CONTINUE WHEN i >= first_drop;
          INSERT INTO jwig_blobs VALUES (op.key, sha256(v[i]), v[i], v[i + 1]);
          growth := growth + length(v[i + 1]);
        END LOOP;
      ELSE
        applied := EXISTS (SELECT FROM jwig_threads WHERE key = op.key AND revision = op.revision);
      END IF;

    WHEN 'remove' THEN
      DELETE FROM jwig_threads WHERE key = op.key AND revision = op.expected;
      applied := FOUND;
      IF applied THEN
        DELETE FROM jwig_entries WHERE key = op.key;
        WITH gone AS (DELETE FROM jwig_blobs WHERE key = op.key RETURNING length(bytes))
        SELECT growth - coalesce(sum(length), 0) INTO growth FROM gone;
      ELSE
        applied := NOT EXISTS (SELECT FROM jwig_threads WHERE key = op.key);
      END IF;

    -- The values are the space, each expectation's name and revision, each put's name and value, and each drop's name.
    WHEN 'records' THEN
      -- An absent record has no row to lock. Unlike an advisory lock, a write holds at every isolation level.
      INSERT INTO jwig_space_locks VALUES (op.stripe) ON CONFLICT (stripe) DO UPDATE SET stripe = op.stripe;
      wanted := sha256(v[op.at]);
      first_put := op.at + 1 + 2 * op.count;
      first_drop := first_put + 2 * op.puts;
      applied := true;
      FOR i IN op.at + 1 .. first_put - 1 BY 2 LOOP
        applied := convert_from(v[i + 1], 'UTF8') =
          coalesce((SELECT revision FROM jwig_records WHERE space_id = wanted AND name_id = sha256(v[i])), '');
        EXIT WHEN NOT applied;
      END LOOP;
      IF applied THEN
        FOR i IN first_put .. first_drop - 1 BY 2 LOOP
          INSERT INTO jwig_records VALUES (wanted, sha256(v[i]), op.revision, v[op.at], v[i], v[i + 1])
          ON CONFLICT (space_id, name_id) DO UPDATE SET revision = excluded.revision, value = excluded.value;
        END LOOP;
        FOR i IN first_drop .. first_drop + op.drops - 1 LOOP
          DELETE FROM jwig_records WHERE space_id = wanted AND name_id = sha256(v[i]);
        END LOOP;
      END IF;
    END CASE;
    replies := array_append(replies, applied);
  END LOOP;

  IF growth <> 0 THEN
    INSERT INTO jwig_blob_bytes AS counted VALUES (pg_backend_pid() % 16, growth)
    ON CONFLICT (stripe) DO UPDATE SET bytes = counted.bytes + excluded.bytes;
  END IF;
  RETURN to_json(replies);
END $$;
`;

/** To be run with the store's schema as the search path. */
export const DEFINITIONS = TABLES + READ + WRITE;
