export const EXIT = { ok: 0, findings: 1, usage: 2, failed: 3 } as const;

/** An error that the operator is told as it stands. */
export class Failure extends Error {
  constructor(
    readonly exitCode: number,
    message: string,
  ) {
    super(message);
  }
}

export function explain(error: unknown): { message: string; exitCode: number } {
  return { message: messageOf(error), exitCode: error instanceof Failure ? error.exitCode : EXIT.failed };
}

export function messageOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).trim().replace(/\s*\n\s*/g, ' ');
}
