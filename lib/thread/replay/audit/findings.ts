import { Log } from '../../../log.js';
import type { ThreadType } from '../../../service/bound.js';
import { isAuthors } from '../../callers.js';
import { surroundingsOf, type Roots } from './lasting-data.js';

const byType = new WeakMap<ThreadType, Findings>();
const mostWarnings = 100;

/** What this node has learnt of a thread class. */
export class Findings {
  readonly source: string;
  readonly roots: Roots;
  /** Whether its code has been seen to use the node's time zone or locale, and whether that has changed a result. */
  locality: 'unused' | 'used' | 'reported' = 'unused';
  readonly #told = new Set<string>();

  private constructor(private readonly type: ThreadType) {
    ({ source: this.source, roots: this.roots } = surroundingsOf(type));
  }

  static of(type: ThreadType): Findings {
    if (!byType.has(type)) byType.set(type, new Findings(type));
    return byType.get(type)!;
  }

  /** Logs each problem once. `problem` goes on from the class's name. */
  warn(problem: string, frame?: string): void {
    const message = `${this.type.name} ${problem}${frame ? ` (${frame.trim()})` : ''}`;
    if (this.#told.has(message) || this.#told.size >= mostWarnings) return;
    this.#told.add(message);
    this.type.service.log.write(Log.WARNING, message);
  }
}

/** The author's line in the stack of an operation, which begins in the engine. */
export function frameOf(site: { stack?: string } | undefined): string | undefined {
  return site?.stack?.split('\n').slice(3).find(isAuthors);
}
