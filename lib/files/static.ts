import { realpath, stat } from 'node:fs/promises';
import { isAbsolute, join, relative, sep } from 'node:path';
import { IOException } from '../exceptions.js';
import { isPrivate } from './paths.js';

export interface StaticFile {
  file: string;
  size: number;
  modifiedMs: number;
  /** Unlike `modifiedMs`, no tool can set it back. */
  changedMs: number;
}

const ABSENT = new Set(['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG']);

/** The regular file at a public path, unless a link leads from there out of the folder or to a private file. */
export async function findStaticFile(folder: string, path: string): Promise<StaticFile | undefined> {
  // Resolved each time, since deploys often switch a link to the current release.
  const root = await realpath(folder).catch((error: NodeJS.ErrnoException) => {
    throw new IOException(`The service's static files folder ${folder} cannot be read (${error.code}).`, {
      cause: error,
    });
  });
  try {
    const file = await realpath(join(root, path));
    const inside = relative(root, file);
    // A path that leaves the folder begins with "..", which is private too.
    if (isAbsolute(inside) || isPrivate(inside.replaceAll(sep, '/'))) return undefined;
    const stats = await stat(file);
    return stats.isFile() ? { file, size: stats.size, modifiedMs: stats.mtimeMs, changedMs: stats.ctimeMs } : undefined;
  } catch (error) {
    if (ABSENT.has((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}
