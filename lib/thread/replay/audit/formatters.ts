import { sourceAt } from '../../../xml/origin.js';
import { framesAbove, isAuthors } from '../../callers.js';

const verdicts = new Map<string, boolean>();

/**
 * Tells of each use of a formatter that has the node's time zone or locale. One that was made as its module loaded keeps
 * them in a trial elsewhere, and does not say whether they were named. So that is looked up in the file that uses it.
 */
export function watchFormatters(onUse: (frame: string) => void): (() => void)[] {
  if (typeof Intl !== 'object') return [];
  return (['DateTimeFormat', 'NumberFormat'] as const).map((kind) => {
    const { prototype } = Intl[kind];
    const original = Object.getOwnPropertyDescriptor(prototype, 'format')!;
    function get(this: unknown): unknown {
      const frame = framesAbove(get, 1).find(isAuthors);
      if (frame && leavesToNode(frame, kind)) onUse(frame);
      return original.get!.call(this);
    }
    Reflect.defineProperty(prototype, 'format', { ...original, get });
    return () => Reflect.defineProperty(prototype, 'format', original);
  });
}

function leavesToNode(frame: string, kind: string): boolean {
  const key = `${kind} ${frame}`;
  if (!verdicts.has(key)) {
    const source = sourceAt(frame);
    const lacksZone =
      kind === 'DateTimeFormat' && source.includes('Intl.DateTimeFormat(') && !source.includes('timeZone');
    verdicts.set(key, lacksZone || new RegExp(String.raw`Intl\.${kind}\(\s*(\)|undefined)`).test(source));
  }
  return verdicts.get(key)!;
}
