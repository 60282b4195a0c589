import type * as t from '@babel/types';
import type {
  Atom,
  CodeGap,
  Native,
  Plug,
  Reference,
  Sequence,
  Template,
  TemplateSource,
  Value,
} from '../domain/atoms.js';
import { isXml, NOT_JSON } from '../domain/documents.js';
import { ALWAYS } from '../domain/guards.js';
import { mapItems } from '../domain/lists.js';
import { contentsOf } from '../domain/store.js';
import { asLocation, isExact, patternsOf, STRING, toText, URL_TEXT } from '../domain/strings.js';
import { ABSENT, BIGINT, isCallable, isNullish, linked, NOTHING, under, union, unionOf } from '../domain/values.js';
import { isTypedList } from '../machine/annotations.js';
import { placeOfKey } from '../machine/drafts.js';
import { iterate, iteratorMethod } from '../machine/iteration.js';
import type { Machine } from '../machine/machine.js';
import { natives, type Call } from '../machine/natives.js';
import { asPrimitive, getNamed, ownMethod } from '../machine/properties.js';
import { focus } from '../source/syntax-tree.js';
import { threadKindOf } from './class-kinds.js';
import { isOutsidePromise } from './outside-promises.js';

export const xmlTag: Native = {
  kind: 'native',
  name: 'xml',
  call: ({ m, node, arg }: Call) => {
    if (arg(0).some((atom) => atom.kind === 'object' || atom.kind === 'opaque')) {
      return m.giveUp(node, 'The analysis cannot follow a template that reaches `xml` through another tag.');
    }
    m.findings.report(
      'syntax',
      node,
      '`xml` is a tag, and throws if it is called with a string. Write xml`…`, or use `unsafeXml` for a string that you trust.',
    );
    return m.unreached();
  },
};

/** What plugging a value takes from it, there and then: iterables are read, and other objects become text. */
export function toContent(m: Machine, value: Value, site: t.Node, tag = '', within: readonly Atom[] = []): Value {
  function sequenceOf(atom: Atom): Value {
    const sequence = m.slot(site, `sequence ${tag}`, () => new Map<Atom, Sequence>());
    // An array that may hold itself stands for nested arrays from one place.
    if (within.includes(atom)) return [sequence.get(atom)!];
    const made = sequence.get(atom) ?? { kind: 'sequence', items: [] };
    const isNew = !sequence.has(atom);
    sequence.set(atom, made);
    const items = mapItems(iterate(m, linked([atom], undefined, value.identity), site), (item) =>
      toContent(m, item, site, tag, [...within, atom]),
    );
    const isLaterRound = m.rounds.revisit(made);
    made.items = isNew ? items : m.growList(made.items, items, isLaterRound);
    if (isNew) m.summary.contents.push(made);
    return [made];
  }

  return unionOf(value, (atom): Value => {
    if (atom.kind === 'constant' || atom.kind === 'text' || atom.kind === 'number' || isXml(atom)) return [atom];
    if (atom.kind === 'promise' || (atom.kind === 'opaque' && isOutsidePromise(m, atom))) {
      if (m.state)
        m.findings.report(
          'plug',
          site,
          'A promise cannot be plugged. Wait for it first, or plug an async function as a code gap.',
        );
      return NOTHING;
    }
    if (atom.kind === 'opaque' && atom.origin.passesOn?.count === 'one') return atom.origin.passesOn.value;
    if (atom.kind === 'opaque')
      return isTypedList(atom) || atom.origin.passesOn ? sequenceOf(atom) : atom.type ? STRING : [atom];
    if (threadKindOf(atom)) return URL_TEXT;
    if (isCallable(atom)) return [m.slot<CodeGap>(site, atom, () => ({ kind: 'code', site, functions: [atom] }))];
    if (atom.kind === 'flow') return m.replay.isWaitingOperation(atom) ? m.unreached() : sequenceOf(atom);
    if (atom.kind !== 'object') return STRING;
    return atom.shape !== 'plain' || iteratorMethod(m, atom, site).length > 0
      ? sequenceOf(atom)
      : textOf(m, atom, site);
  });
}

function textOf(m: Machine, object: Reference, site: t.Node): Value {
  const primitive = asPrimitive(m, [object], site);
  if (primitive.some(isXml))
    m.findings.report(
      'plug',
      site,
      "This object's `toString` gives a template, and must give text. Plug the template itself.",
    );
  return isUnfitForJson(m, object, site) ? NOT_JSON : toText(primitive);
}

/** Whether a BigInt is in an object, or the object is surely in itself. */
function isUnfitForJson(m: Machine, root: Reference, site: t.Node): boolean {
  const reached = new Set<Atom>([root]);
  for (const atom of reached) {
    if (atom.kind !== 'object' || atom.code || ownMethod(m, atom, 'toJSON', site).length > 0) continue;
    const cell = m.cell(atom.address);
    const held = contentsOf(cell);
    if (held.includes(root) && !cell!.many && !m.cell(root.address)!.many) return true;
    for (const inner of held) reached.add(inner);
  }
  return reached.has(BIGINT[0]!);
}

export function makeTemplate(
  m: Machine,
  site: t.Node,
  tag: string,
  source: TemplateSource,
  holes: readonly Value[] = [],
): Value {
  if (!m.state) return NOTHING;
  const template = m.slot<Template>(site, `template ${tag}`, () => {
    const made: Template = { kind: 'template', site, source, holes: [] };
    m.summary.contents.push(made);
    return made;
  });
  const isLaterRound = m.rounds.revisit(template);
  holes.forEach(
    (hole, index) => (template.holes[index] = m.grow(template.holes[index] ?? NOTHING, hole, isLaterRound)),
  );
  return [template];
}

function fromKnown({ m, node }: Call, value: Value, unknown: string, source: (text: string) => TemplateSource): Value {
  if (value.some((atom) => atom.kind === 'opaque' && atom.origin.trust === 'unreached')) return m.unreached();
  const texts = patternsOf(value);
  return texts.every(isExact)
    ? unionOf(texts, (text) => makeTemplate(m, node, text, source(text)))
    : m.giveUp(node, unknown);
}

export function unsafeXml(call: Call): Value {
  return fromKnown(
    call,
    call.arg(0),
    'The analysis cannot know the markup that `unsafeXml` is given here, so the pages that hold it are not proved.',
    (text) => ({ text }),
  );
}

export function loadTemplate(call: Call): Value {
  return fromKnown(
    call,
    call.arg(0).map(asLocation),
    'The path of this template is not a constant, so the pages that hold it are not proved.',
    (path) => ({ path }),
  );
}

function plugAll({ m, node, self }: Call, values: Reference): Value {
  const cell = m.cell(values.address);
  m.replay.read(values.address, undefined, node);
  if (cell && cell.value.length > 0)
    return m.giveUp(
      node,
      'The names of the gaps that are plugged here are computed, so the plug is not proved to succeed.',
    );
  let document = self;
  for (const [gap, held] of cell?.properties ?? []) {
    const site = placeOfKey(values, gap);
    const isWrittenHere =
      site && site.loc!.filename === node.loc!.filename && site.start! > focus(node).start! && site.end! <= node.end!;
    const tag = `plug ${values.address} ${gap}`;
    const plug = m.slot<Plug>(node, tag, () => {
      const made: Plug = {
        kind: 'plug',
        site: isWrittenHere ? site : focus(node),
        gap,
        target: NOTHING,
        value: NOTHING,
      };
      m.summary.contents.push(made);
      return made;
    });
    const value = held.includes(ABSENT) ? held.filter((atom) => atom !== ABSENT) : getNamed(m, [values], gap, node);
    const isLaterRound = m.rounds.revisit(plug);
    plug.target = m.grow(plug.target, under(document, m.state?.path ?? ALWAYS), isLaterRound);
    plug.value = m.grow(plug.value, toContent(m, value, plug.site, tag), isLaterRound);
    document = held.includes(ABSENT) ? union(document, [plug]) : [plug];
  }
  return document;
}

function plug(call: Call): Value {
  const { m, node, arg } = call;
  return unionOf(arg(0), (values) => {
    if (values.kind === 'object') return plugAll(call, values);
    if (values.kind === 'opaque' && values.origin.trust === 'unreached') return [values];
    if (values.kind === 'opaque')
      return m.giveUp(
        node,
        'The analysis cannot see the names of the gaps that are plugged here. Name them: `plug({ name: value })`.',
      );
    if (!isNullish(values) || arg(0).length === 1)
      m.findings.report('plug', node, '`plug` takes an object whose keys name the gaps: `plug({ name: value })`.');
    return m.unreached();
  });
}

export const xmlMethods = natives({ plug, toJSON: () => STRING });
