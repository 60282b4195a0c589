import { StoreException } from '../exceptions.js';

const FORMAT = 1;

/** The stored form of a small JSON record. */
export function packRecord(content: object): Buffer {
  return Buffer.from(JSON.stringify({ format: FORMAT, ...content }));
}

/** `what` names the record in an error, as in "The settings of Shop". */
export function unpackRecord<T extends object>(bytes: Buffer, what: string): T {
  let parsed: { format?: unknown } | null;
  try {
    parsed = JSON.parse(bytes.toString()) as typeof parsed;
  } catch {
    parsed = null;
  }
  const { format, ...content } = parsed ?? {};
  if (format === FORMAT) return content as T;
  throw new StoreException(
    typeof format === 'number' && format > FORMAT
      ? `${what}: stored by a newer release of jwig (format ${format}). Upgrade this node.`
      : `${what}: the stored record is damaged, or was not written by jwig.`,
  );
}
