const BYTEA_OID = 17;
const ARRAY_HEADER_BYTES = 20;

export type Value = string | Buffer;

/** A bytea[] in Postgres's binary format, which pg passes on as it is. As text it would be hex, at twice the size. */
export function binaryArray(values: readonly Value[]): Buffer {
  const array = Buffer.allocUnsafe(
    values.reduce((sum, value) => sum + 4 + Buffer.byteLength(value), ARRAY_HEADER_BYTES),
  );
  let at = 0;
  // One dimension, no nulls, the elements' type, their number, and the first one's index.
  for (const field of [1, 0, BYTEA_OID, values.length, 1]) at = array.writeInt32BE(field, at);
  for (const value of values) {
    const length = typeof value === 'string' ? array.write(value, at + 4) : value.copy(array, at + 4);
    at = array.writeInt32BE(length, at) + length;
  }
  return array;
}
