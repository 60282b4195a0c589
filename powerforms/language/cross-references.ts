import type { ElementNode } from '../../lib/xml/tree.js';
import { referencesIn, type Reference, type Regexp } from '../automata/regexp.js';
import { suggestion, unknown, type Fault } from './element-reader.js';
import type { Declaration } from './syntax.js';

/** Duplicate ids, ids that name nothing, and cycles. Unless `complete`, an id may be declared somewhere unseen. */
export function crossReferenceFaults(
  declarations: Declaration[],
  references: Map<Reference, ElementNode>,
  complete: boolean,
): Fault[] {
  const faults: Fault[] = [];
  const regexps = new Map<string, Regexp>();
  const constraints = new Map<string, string | undefined>();

  for (const declaration of declarations) {
    if (declaration.kind !== 'regexp' && declaration.kind !== 'constraint') continue;
    const { kind, id, node } = declaration;
    if (id === undefined) continue;
    if (id !== unknown && (kind === 'regexp' ? regexps : constraints).has(id)) {
      faults.push({ node, message: `Another <${kind}> already has the id "${id}".` });
    } else if (kind === 'regexp') regexps.set(id, declaration.regexp);
    else constraints.set(id, declaration.field);
  }

  function checkDeclared(node: ElementNode, kind: string, id: string, declared: Map<string, unknown>): void {
    if (!complete || id === unknown || declared.has(id) || declared.has(unknown)) return;
    faults.push({ node, message: `No <${kind}> has the id "${id}". ${suggestion(id, [...declared.keys()])}` });
  }

  for (const [{ kind, name }, node] of references) if (kind === 'idref') checkDeclared(node, 'regexp', name, regexps);
  for (const declaration of declarations) {
    if (declaration.kind !== 'autocomplete') continue;
    const { node, constraint } = declaration;
    checkDeclared(node, 'constraint', constraint, constraints);
    if (constraint !== unknown && constraints.has(constraint) && constraints.get(constraint) === undefined) {
      faults.push({ node, message: `The constraint "${constraint}" has no "field" to complete.` });
    }
  }

  const cleared = new Set<string>();
  function checkForCycle(id: string, path: string[]): void {
    const regexp = regexps.get(id);
    if (!regexp || cleared.has(id)) return;
    for (const reference of referencesIn(regexp).filter(({ kind }) => kind === 'idref')) {
      if (!path.includes(reference.name)) checkForCycle(reference.name, [...path, reference.name]);
      else {
        const cycle = [...path.slice(path.indexOf(reference.name)), reference.name].join(' → ');
        faults.push({
          node: references.get(reference),
          message: `These regexps form a cycle: ${cycle}. Use <star> to repeat.`,
        });
      }
    }
    cleared.add(id);
  }
  for (const id of regexps.keys()) checkForCycle(id, [id]);
  return faults;
}
