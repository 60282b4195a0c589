import { existsSync } from 'node:fs';
import { dirname, isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { TextDecoder } from '@exodus/bytes/encoding.js';
import iconv from 'iconv-lite';
import { browserEncoding } from '../../lib/browser-encodings.js';
import { encodingOfTemplateFile, textOfTemplateFile } from '../../lib/xml/decode-file.js';
import type { Reader } from '../source/reader.js';

/** A relative path starts where the server is run: here, or else at the nearest folder above the code that has the file. */
export function findTemplateFile(location: string, importer: string): string {
  if (location.startsWith('file:')) return fileURLToPath(location);
  if (isAbsolute(location) || existsSync(location)) return resolve(location);
  for (let folder = dirname(importer); folder !== dirname(folder); folder = dirname(folder)) {
    if (existsSync(resolve(folder, location))) return resolve(folder, location);
  }
  return resolve(location);
}

const bytesOf = (_: string, bytes: () => Buffer) => bytes();

/** Decodes as `loadXml` does, which loads its decoders only when it needs them. An ESLint rule cannot wait for that. */
export function readTemplateFile(reader: Reader, path: string, location: string): string {
  const bytes = reader.read(path, bytesOf);
  const encoding = encodingOfTemplateFile(bytes, location);
  const inBrowsers = browserEncoding(encoding);
  if (inBrowsers) return textOfTemplateFile(new TextDecoder(inBrowsers).decode(bytes), encoding, location);
  const decoded = iconv.encodingExists(encoding) ? iconv.decode(bytes, encoding) : undefined;
  return textOfTemplateFile(decoded, encoding, location);
}
