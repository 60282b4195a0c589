import type { Opaque, Value } from '../domain/atoms.js';
import { contentsOf } from '../domain/store.js';
import { isClass, NOTHING, references, union, unionOf } from '../domain/values.js';
import { native, natives, type Call } from '../machine/natives.js';
import { getNamed } from '../machine/properties.js';
import { useGet } from '../mends.js';
import { live } from './live.js';
import { handOver } from './outside.js';
import { loadTemplate, unsafeXml, xmlTag } from './templates.js';
import { baseClasses } from './threads.js';
import { view } from './views.js';

function mount({ m, node, arg }: Call): Value {
  const doctype = getNamed(m, arg(1), 'doctype', node);
  const { mounted } = m.summary;
  for (const service of unionOf(references(arg(0)), ({ address }) => contentsOf(m.cell(address)))) {
    for (const type of references(isClass(service) ? [service] : getNamed(m, [service], 'constructor', node))) {
      mounted.set(type, union(mounted.get(type) ?? NOTHING, doctype));
    }
  }
  const lists = references(getNamed(m, arg(1), 'allowAttributes', node));
  for (const atom of unionOf(lists, ({ address }) => contentsOf(m.cell(address)))) {
    if (atom.kind === 'constant' && typeof atom.value === 'string') m.summary.allowAttributes.add(atom.value);
  }
  handOver(m, m.data('request')[0] as Opaque, getNamed(m, arg(1), 'context', node), node);
  handOver(m, m.data('the options of jwig()')[0] as Opaque, arg(1), node);
  return m.data('jwig');
}

const functions = natives({
  jwig: mount,
  view,
  live,
  unsafeXml: (call) => unsafeXml(call),
  loadXml: (call) => {
    const { m, node } = call;
    if (m.replay.replayed)
      m.replay.report(
        node,
        '`loadXml` does I/O outside a step. In a session, write `yield* this.get(…)`.',
        useGet(node),
      );
    return m.promise(node, loadTemplate(call));
  },
});
const xmlClass = native('Xml', undefined);

/** What `import … from 'jwig'` gives. */
export const jwigModule = native('jwig', undefined, (name, { m }) => {
  if (name === 'xml') return [xmlTag];
  if (name === 'Xml') return xmlClass;
  return Object.hasOwn(baseClasses, name) ? baseClasses[name as 'Page'] : (functions.get(name) ?? m.data('jwig'));
});
