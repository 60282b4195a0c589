import type * as t from '@babel/types';
import { codes, type Finding, type FindingCode } from './finding.js';
import type { Mend } from './mends.js';
import { describePlace, endOf, placeOf, type Place, type SourceFile } from './source/source-file.js';
import { focus, isCall } from './source/syntax-tree.js';

/** Code of several lines is not marked whole, since it would hide the findings inside it. */
export function rangeOf(node: t.Node): Place & Pick<Finding, 'endLine' | 'endColumn'> {
  const start = placeOf(focus(node));
  const last = [node, isCall(node) ? node.callee : node].find(({ loc }) => loc!.end.line === start.line);
  return { ...start, ...(last && endOf(last)) };
}

/** A finding, as one path or one page shows it. */
interface Sighting extends Finding {
  readonly mend: Mend | undefined;
  /** Sightings with the same code and cause are one finding. */
  readonly cause: string;
  /** Where it takes effect, such as the `show` of a page that holds the faulty element. */
  readonly seenAt: Place;
}

const MAX_OTHERS = 5;

function asPlace(at: t.Node | Place): Place {
  return 'type' in at ? rangeOf(at) : at;
}

function byPlace(a: Place, b: Place): number {
  return a.file.localeCompare(b.file) || a.line - b.line || a.column - b.column;
}

/** Collects findings, each once however many paths lead to it. */
export class Findings {
  private readonly sightings = new Map<string, Sighting>();
  /** The external templates, which an editor may not be able to mark. */
  readonly templateFiles: { file: string; loadedAt: t.Node }[] = [];

  /** Findings with the same code, place and `subject` are one, and the first message stands. */
  report(code: FindingCode, at: t.Node | Place, message: string, subject = message, mend?: Mend): void {
    const { file, line, column } = asPlace(at);
    this.reportOnce(code, at, message, { cause: JSON.stringify([file, line, column, subject]), mend });
  }

  /** Findings with the same code and `cause` are one, wherever they are. The first in the source stands, and names the rest. */
  reportOnce(
    code: FindingCode,
    at: t.Node | Place,
    message: string,
    { cause, seenAt = at, mend }: { cause: string; seenAt?: t.Node | Place; mend?: Mend },
  ): void {
    const { file, line, column } = asPlace(seenAt);
    const sighting = { code, ...asPlace(at), message, mend, cause: `${code} ${cause}`, seenAt: { file, line, column } };
    const key = JSON.stringify([sighting.cause, sighting.seenAt]);
    if (!this.sightings.has(key)) this.sightings.set(key, sighting);
  }

  /** In source order, less those that a comment silences. */
  list(sources: readonly SourceFile[]): Finding[] {
    let sightings = [...this.sightings.values()].sort((a, b) => byPlace(a, b) || byPlace(a.seenAt, b.seenAt));
    for (const { path, comments } of sources)
      for (const comment of comments) sightings = silenceOne(sightings, path, comment);
    const byCause = new Map<string, Sighting[]>();
    for (const sighting of sightings) byCause.set(sighting.cause, [...(byCause.get(sighting.cause) ?? []), sighting]);
    return [...byCause.values()].map((group) => summarise(group, sources));
  }
}

function summarise([first, ...others]: readonly Sighting[], sources: readonly SourceFile[]): Finding {
  const { code, file, line, column, endLine, endColumn, message, seenAt, mend } = first!;
  const source = sources.find(({ path }) => path === file);
  const suggestions = (source && mend?.(source)) ?? [];
  const places = new Set(others.map((other) => describePlace(other.seenAt, file)));
  places.delete(describePlace(seenAt, file));
  const more = places.size > MAX_OTHERS ? ` and ${places.size - MAX_OTHERS} more places` : '';
  const also = places.size > 0 ? `\n  also seen at ${[...places].slice(0, MAX_OTHERS).join(', ')}${more}` : '';
  return {
    code,
    file,
    line,
    column,
    ...(endLine !== undefined && { endLine, endColumn }),
    message: message + also,
    ...(suggestions.length > 0 && { suggestions }),
  };
}

/** A comment takes the first finding on its own line, or else on the next, so that a second fault there still shows. */
function silenceOne(sightings: Sighting[], file: string, comment: t.Comment): Sighting[] {
  const directive = /^[\s*]*jwig-ignore(?![\w-])\s*(\w*)/.exec(comment.value);
  if (!directive) return sightings;
  const code = codes.find((known) => known === directive[1]);
  for (const line of [comment.loc!.start.line, comment.loc!.end.line + 1]) {
    const isHere = (found: Sighting) =>
      [found, found.seenAt].some((place) => place.file === file && place.line === line);
    const first = sightings.find((found) => isHere(found) && (!code || found.code === code));
    if (first) return sightings.filter((found) => found.cause !== first.cause || !isHere(found));
  }
  return sightings;
}
