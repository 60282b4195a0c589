import { StoreException } from '../lib/exceptions.js';

/** Another library's error may quote what was being stored, so only its code is passed on. */
export function storeFailure(name: string, error: unknown): StoreException {
  if (error instanceof StoreException) return error;
  const { code, name: kind, syscall } = Object(error) as Partial<NodeJS.ErrnoException>;
  if (syscall) return new StoreException(`${name} failed: ${(error as Error).message}.`, { cause: error });
  return new StoreException(`${name} failed (${code ?? kind ?? 'unknown error'}).`);
}
