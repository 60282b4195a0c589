import type { Readable } from 'node:stream';
import type { Limits } from '../../lib/limits.js';
import { cutShort, malformed, tooLarge } from './bad-request.js';
import { FileCollector, type CollectedFile } from './file-collector.js';
import { Meter, type PassedLimit } from './meter.js';
import { parsePartHeaders, type PartHeaders } from './part-headers.js';
import { PartSplitter } from './split-parts.js';
import { Spool } from './spool.js';

export type Part = PartHeaders & ({ bytes: Buffer } | { file: CollectedFile } | { limit: PassedLimit });

export interface MultipartBody {
  kind: 'multipart';
  parts: Part[];
  /** Holds the files. Whoever has read the body releases it. */
  spool: Spool;
}

export interface PartOptions {
  /** A file that passes a limit is noted and thrown away, and the rest of the form is read. */
  skipsFiles?: boolean;
  /** A body that says it is too long is refused unread. */
  declaredBytes?: number;
}

interface PartReader {
  add(chunk: Buffer): void | Promise<void>;
  end(): Part | Promise<Part>;
}

/** Reads a multipart body, no faster than its files can be put away. After a refusal the rest is left unread. */
export async function readParts(
  body: Readable,
  boundary: string | undefined,
  limits: Limits,
  { skipsFiles = false, declaredBytes = 0 }: PartOptions = {},
): Promise<MultipartBody> {
  if (!boundary || !/^[ !#-[\]-~]{1,200}$/.test(boundary)) throw malformed('its Content-Type has no usable boundary');
  const meter = new Meter(limits);
  meter.checkWhole(declaredBytes);
  const splitter = new PartSplitter(boundary);
  const spool = new Spool();
  const parts: Part[] = [];
  const onRefused = (limit: PassedLimit) => {
    if (!skipsFiles) throw tooLarge(limit, limits);
  };
  let reader: PartReader | undefined;
  try {
    for await (const chunk of chunksOf(body)) {
      for (const token of splitter.split(chunk)) {
        if (typeof token === 'number') meter.addFraming(token);
        else if (typeof token !== 'string') await reader!.add(token);
        else {
          if (reader) parts.push(await reader.end());
          const headers = parsePartHeaders(token);
          meter.addFraming(token.length);
          meter.add('textBytes', headers.name.length);
          reader =
            headers.filename === undefined ? textReader(headers, meter) : fileReader(headers, meter, spool, onRefused);
        }
      }
    }
    splitter.end();
    if (reader) parts.push(await reader.end());
    return { kind: 'multipart', parts, spool };
  } catch (error) {
    spool.release();
    throw error;
  }
}

/** Leaves the body open, since destroying a request would leave no way to reply. */
async function* chunksOf(body: Readable): AsyncGenerator<Buffer> {
  try {
    yield* body.iterator({ destroyOnReturn: false });
  } catch {
    throw cutShort();
  }
}

function textReader(headers: PartHeaders, meter: Meter): PartReader {
  const chunks: Buffer[] = [];
  meter.add('fields', 1);
  return {
    add(chunk) {
      meter.add('textBytes', chunk.length);
      chunks.push(chunk);
    },
    end: () => ({ ...headers, bytes: Buffer.concat(chunks) }),
  };
}

function fileReader(
  headers: PartHeaders,
  meter: Meter,
  spool: Spool,
  onRefused: (limit: PassedLimit) => void,
): PartReader {
  const collector = new FileCollector(spool);
  let size = 0;
  let limit: PassedLimit | undefined;
  const refuseFor = (passed: PassedLimit | undefined) => {
    if (!passed) return;
    onRefused((limit = passed));
    meter.dropFile(size);
  };
  // An untouched file control is a field, not a file.
  const isNamed = Boolean(headers.filename || headers.encodedFilename);
  if (isNamed) refuseFor(meter.addFile());
  else meter.add('fields', 1);
  return {
    add(chunk) {
      if (!limit && !isNamed && size === 0 && chunk.length > 0) refuseFor(meter.addFile());
      if (!limit) refuseFor(meter.addToFile((size += chunk.length), chunk.length));
      if (!limit) return collector.add(chunk);
    },
    end: async () => (limit ? { ...headers, limit } : { ...headers, file: await collector.end() }),
  };
}
