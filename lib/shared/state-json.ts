import { stepTo } from '../codec/path.js';
import { isPlainObject } from '../codec/plain.js';
import type { Codec } from '../codec/codec.js';
import { IOException } from '../exceptions.js';
import { DELETED, type FieldTexts } from './fields.js';
import { parseExactly } from './json-source.js';
import { fromReadable, tagOf, toReadable } from './readable.js';

const FORMAT = 1;

interface StateFile {
  version: number;
  /** How many of the service's migrations the data has been through. */
  migrations: number;
  fields: FieldTexts;
}

export function stateToJson({ version, migrations, fields }: StateFile, codec: Codec): string {
  const state = Object.fromEntries([...fields].map(([name, text]) => [name, exportField(text, codec)]));
  return `${JSON.stringify({ jwigState: FORMAT, version, migrations: migrations || undefined, state }, null, 2)}\n`;
}

function exportField(text: string, codec: Codec): unknown {
  if (text === DELETED) return { $deleted: true };
  try {
    const readable = toReadable(codec.decode(text), codec);
    if (codec.encode(fromReadable(readable, codec)) === text) return readable;
  } catch {
    // A cycle, or a class that this code no longer has. The stored text holds either.
  }
  return { $encoded: text };
}

/** A field that `isDeclared` must be one that this code can read; any other is passed through. */
export function stateFromJson(text: string, codec: Codec, isDeclared: (name: string) => boolean): StateFile {
  const file = parseExactly(text);
  const { jwigState, version, migrations = 0, state } = isPlainObject(file) ? file : ({} as Record<string, unknown>);
  if (typeof jwigState === 'number' && jwigState > FORMAT) {
    throw new IOException('The state file was exported by a newer release of jwig. Upgrade before you import it.');
  }
  if (jwigState !== FORMAT || !isCount(version) || !isCount(migrations) || !isPlainObject(state)) {
    throw new IOException(
      'This is not an exported state, which has the form { "jwigState": 1, "version": 0, "state": { … } }.',
    );
  }

  const fields = new Map<string, string>();
  for (const [name, json] of Object.entries(state)) {
    try {
      fields.set(name, importField(json, codec, isDeclared(name)));
    } catch (error) {
      throw new IOException(`Cannot import state${stepTo(name)}: ${(error as Error).message}`, { cause: error });
    }
  }
  return { version, migrations, fields };
}

function importField(json: unknown, codec: Codec, declared: boolean): string {
  if (isPlainObject(json)) {
    const tag = tagOf(json);
    if (tag === '$deleted') return DELETED;
    if (tag === '$encoded' && typeof json[tag] === 'string' && !declared) return json[tag];
  }
  return codec.encode(fromReadable(json, codec));
}

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}
