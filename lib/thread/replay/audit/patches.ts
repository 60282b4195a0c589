/** Puts `value` in the place of a member, and gives the way back. */
export function replace(holder: object, key: string, value: unknown): () => void {
  const original: unknown = Reflect.get(holder, key);
  Reflect.set(holder, key, value);
  return () => Reflect.set(holder, key, original);
}

export function during<T>(undoings: (() => void)[], code: () => T): T {
  try {
    return code();
  } finally {
    for (const undo of undoings) undo();
  }
}
