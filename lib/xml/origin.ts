import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { positionsIn } from './scanner.js';

/** Gives `file:line:column` for an offset in a template's text. */
export type Origin = (offset: number) => string | undefined;

export function fileOrigin(file: string, text: string): Origin {
  const positionAt = positionsIn(text);
  return (offset) => {
    const { line, column } = positionAt(offset);
    return `${file}:${line}:${column}`;
  };
}

/**
 * Notes who called `callee`. The stack is formatted, and the source read, only when a place is asked for. With no
 * `parts` of a literal to look for, every place is that of the call.
 */
export function callerOrigin(callee: (...args: never[]) => unknown, parts?: readonly string[]): Origin {
  const trace: { stack?: string } = {};
  const limit = Error.stackTraceLimit;
  // A trace keeps alive the receivers of its frames, and a template is kept for ever.
  Reflect.set(Error, 'stackTraceLimit', 1);
  Error.captureStackTrace(trace, callee);
  Reflect.set(Error, 'stackTraceLimit', limit);
  let origin: Origin | undefined;
  return (offset) => (origin ??= locate(String(trace.stack), parts))(offset);
}

function firstPlaceIn(stack: string): { file: string; line: number; column: number } | undefined {
  const frame = /^\s*at (?:.*? \()?(.+):(\d+):(\d+)\)?$/m.exec(stack);
  if (!frame) return undefined;
  const file = frame[1]!.startsWith('file:///') ? fileURLToPath(frame[1]!) : frame[1]!;
  return { file, line: Number(frame[2]), column: Number(frame[3]) };
}

/** The text of the file that a stack's first frame is in, or nothing. */
export function sourceAt(stack: string): string {
  return readSource(firstPlaceIn(stack)?.file ?? '');
}

function locate(stack: string, parts?: readonly string[]): Origin {
  const place = firstPlaceIn(stack);
  if (!place) return () => undefined;
  const { file, line, column } = place;
  const source = parts ? readSource(file) : '';
  const starts = parts && findParts(source, line, column, parts);
  if (!starts) return () => `${file}:${line}:${column}`;
  const placeInSource = fileOrigin(file, source);
  return (offset) => {
    let index = 0;
    while (index < parts.length - 1 && offset >= parts[index]!.length) offset -= parts[index++]!.length;
    return placeInSource(starts[index]! + offset);
  };
}

function readSource(file: string): string {
  try {
    return readFileSync(file, 'utf8').replace(/\r\n?/g, '\n');
  } catch {
    return '';
  }
}

/** A template does not know how long its `${…}` are, so its parts are looked up in the source. */
function findParts(source: string, line: number, column: number, parts: readonly string[]): number[] | undefined {
  const lineStart = source.split('\n', line - 1).reduce((sum, text) => sum + text.length + 1, 0);
  let position = lineStart + column - 1;
  const starts: number[] = [];
  for (const [index, part] of parts.entries()) {
    const written = (index === 0 ? '`' : '}') + part + (index === parts.length - 1 ? '`' : '${');
    const found = source.indexOf(written, position);
    if (found < 0) return undefined;
    starts.push(found + 1);
    position = found + written.length;
  }
  return starts;
}
