import type { Atom } from '../domain/atoms.js';

/** The name of the class of jwig's that a class extends, at any remove. */
function baseNamesOf(atom: Atom): string[] {
  if (atom.kind !== 'object') return [];
  return atom.prototype.flatMap((parent) => (parent.kind === 'native' ? parent.name : baseNamesOf(parent)));
}

export function isJourneyClass(atom: Atom): boolean {
  return baseNamesOf(atom).includes('Journey');
}

export function threadKindOf(atom: Atom): 'Session' | 'Page' | 'Seslet' | undefined {
  const names = baseNamesOf(atom);
  if (names.includes('Journey')) return 'Session';
  return (['Session', 'Page', 'Seslet'] as const).find((kind) => names.includes(kind));
}

export function isServiceClass(atom: Atom): boolean {
  return baseNamesOf(atom).includes('Service');
}
