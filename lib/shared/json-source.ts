import { IOException } from '../exceptions.js';

const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|-?\d[\d.eE+-]*|[{}]/g;

/** As `JSON.parse`, but refuses what that would silently change. No message quotes a value. */
export function parseExactly(text: string): unknown {
  if (text.trim() === '') throw new IOException('The state file is empty.');
  const lineAt = (position: number) => text.slice(0, position).split(/\r\n?|\n/).length;
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    const position = /at position (\d+)/.exec((error as Error).message)?.[1];
    const where = position ? ` at line ${lineAt(Number(position))}` : '';
    throw new IOException(
      `The state file is not valid JSON${where}. Look for a comment, a comma too many, NaN, curly quotes or a missing end.`,
    );
  }

  const keys: Set<string>[] = [];
  for (const { 0: token, 1: string, 2: colon, index } of text.matchAll(TOKEN)) {
    let fault: string | undefined;
    if (token === '{') keys.push(new Set());
    else if (token === '}') keys.pop();
    else if (colon) fault = keyFault(JSON.parse(string!) as string, keys.at(-1)!);
    else if (!string) fault = numberFault(token);
    if (fault) throw new IOException(`Line ${lineAt(index)} of the state file has ${fault}.`);
  }
  return value;
}

function keyFault(key: string, seen: Set<string>): string | undefined {
  return seen.size === seen.add(key).size ? 'a key that its object has already. Remove one of the two' : undefined;
}

function numberFault(literal: string): string | undefined {
  const number = Number(literal);
  if (!Number.isFinite(number)) return 'a number that is too large for JavaScript';
  // An export writes a large number in just this way, and then nothing is lost.
  const whole = /^(-?\d+)(\.0+)?$/.exec(literal)?.[1];
  if (whole === undefined || Number.isSafeInteger(number) || String(number) === whole) return undefined;
  return 'an integer past 2^53, which a number cannot hold exactly. Write it as { "$bigint": "…" }, or as a string';
}
