/** What the ledger reads of a journal entry. */
export interface Entry {
  kind: string;
  op?: string;
  time: number;
}

export function entryOf(text: string): Entry {
  return JSON.parse(text);
}

export function isOutcomeOf(name: string, { kind, op }: Entry): boolean {
  return (kind === 'result' || kind === 'error') && op.startsWith(`step ${name}`);
}
