/** Part of the stored format. With a seal it stays below 1 MB, which Redis reads in one round trip. */
export const pieceBytes = 1_000_000;

/** Bytes that may be too many to hold at once. Every piece but the last has `pieceBytes` of them. */
export interface Content {
  readonly size: number;
  /** A copy, which the caller may edit. */
  piece(index: number): Promise<Buffer>;
}

/** Content that this node has, in memory or on its disk. */
export interface LocalContent extends Content {
  /** All of it at once. The caller must not edit it. */
  bytes(): Buffer;
  /** Keeps it from going, until what this gives is called. */
  hold(): () => void;
  readonly isGone: boolean;
}

export function contentOf(bytes: Buffer): LocalContent {
  return {
    size: bytes.length,
    piece: (index) => Promise.resolve(Buffer.from(bytes.subarray(index * pieceBytes, (index + 1) * pieceBytes))),
    bytes: () => bytes,
    hold: () => () => {},
    isGone: false,
  };
}

export function pieceCount(size: number): number {
  return Math.ceil(size / pieceBytes);
}

/** The bytes from `start` up to, and not including, `end`. Each piece is fetched when it is asked for. */
export async function* piecesOf(content: Content, start = 0, end = content.size): AsyncGenerator<Buffer> {
  for (let index = Math.floor(start / pieceBytes); index < pieceCount(end); index++) {
    const offset = index * pieceBytes;
    yield (await content.piece(index)).subarray(Math.max(0, start - offset), end - offset);
  }
}

export async function wholeOf(content: Content): Promise<Buffer> {
  if (pieceCount(content.size) === 1) return content.piece(0);
  const whole = Buffer.alloc(content.size);
  let filled = 0;
  for await (const piece of piecesOf(content)) filled += piece.copy(whole, filled);
  return whole;
}
