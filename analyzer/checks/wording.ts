import { nearestName } from '../../lib/suggest.js';

const MAX_LISTED = 8;

/** A sentence, with a space before it, that offers the nearest name or else lists those there are. */
export function offer(name: string, names: Iterable<string>, plural: string): string {
  const others = [...new Set(names)].filter((other) => other !== name);
  const nearest = nearestName(name, others);
  if (nearest !== undefined) return ` Did you mean "${nearest}"?`;
  if (others.length === 0) return '';
  const listed = others.slice(0, MAX_LISTED).map((other) => `"${other}"`);
  return ` Its ${plural} are ${listed.join(', ')}${others.length > MAX_LISTED ? ' and more' : ''}.`;
}
