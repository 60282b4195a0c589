import type * as t from '@babel/types';
import type { Atom, Value } from '../domain/atoms.js';
import { isXml } from '../domain/documents.js';
import { contentsOf } from '../domain/store.js';
import { references } from '../domain/values.js';
import type { Machine } from '../machine/machine.js';
import { native, type Call } from '../machine/natives.js';
import { getNamed } from '../machine/properties.js';

const viewPrototype = native('View.prototype', undefined);

/** A view is an ordinary object, as it is at run time, so a change to its model before the show is seen. */
export function view({ m, node, arg }: Call): Value {
  if (references(arg(1)).some(({ address }) => m.cell(address)?.properties?.has('form')))
    m.findings.report(
      'validity',
      node,
      'The model of a view cannot have a member "form", which is the name of jwig\'s own. Rename it.',
    );
  const made = m.allocate(node, 'view', 'plain', {
    properties: new Map([
      ['name', arg(0)],
      ['model', arg(1)],
    ]),
  });
  made.prototype = viewPrototype;
  return [made];
}

export function isView(atom: Atom): boolean {
  return atom.kind === 'object' && atom.prototype.includes(viewPrototype[0]!);
}

/** The templates in the models of these views. Like jwig, it looks only into arrays and plain objects. */
export function fragmentsOf(m: Machine, views: Value, at: t.Node): Value {
  const found = new Set(getNamed(m, views, 'model', at));
  for (const atom of found) {
    if (atom.kind !== 'object') continue;
    if (atom.shape !== 'array' && (atom.shape !== 'plain' || atom.prototype.length > 0)) continue;
    m.replay.read(atom.address, undefined, at);
    for (const held of contentsOf(m.cell(atom.address))) found.add(held);
  }
  return [...found].filter(isXml);
}
