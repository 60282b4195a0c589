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
import { isXml } from '../domain/documents.js';
import { ALWAYS } from '../domain/guards.js';
import { mapItems } from '../domain/lists.js';
import { asLocation, isExact, patternsOf, STRING, URL_TEXT } from '../domain/strings.js';
import { ABSENT, isCallable, isNullish, linked, NOTHING, under, union, unionOf } from '../domain/values.js';
import { isTypedList } from '../machine/annotations.js';
import { placeOfKey } from '../machine/drafts.js';
import { iterate, iteratorMethod } from '../machine/iteration.js';
import type { Machine } from '../machine/machine.js';
import { natives, type Call } from '../machine/natives.js';
import { getNamed } from '../machine/properties.js';
import { focus } from '../source/syntax-tree.js';
import { threadKindOf } from './class-kinds.js';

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
    made.items = isNew ? items : m.growList(made.items, items);
    if (isNew) m.summary.contents.push(made);
    return [made];
  }

  return unionOf(value, (atom): Value => {
    if (atom.kind === 'constant' || atom.kind === 'text' || atom.kind === 'number' || isXml(atom)) return [atom];
    if (atom.kind === 'opaque') return isTypedList(atom) ? sequenceOf(atom) : atom.type ? STRING : [atom];
    if (atom.kind === 'promise') {
      if (m.state)
        m.findings.report(
          'plug',
          site,
          'A promise cannot be plugged. Wait for it first, or plug an async function as a code gap.',
        );
      return NOTHING;
    }
    if (threadKindOf(atom)) return URL_TEXT;
    if (isCallable(atom)) return [m.slot<CodeGap>(site, atom, () => ({ kind: 'code', site, functions: [atom] }))];
    if (atom.kind === 'flow') return m.replay.isWaitingOperation(atom) ? m.unreached() : sequenceOf(atom);
    return atom.kind === 'object' && (atom.shape !== 'plain' || iteratorMethod(m, atom, site).length > 0)
      ? sequenceOf(atom)
      : STRING;
  });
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
  holes.forEach((hole, index) => (template.holes[index] = m.grow(template.holes[index] ?? NOTHING, hole)));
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
    plug.target = m.grow(plug.target, under(document, m.state?.path ?? ALWAYS));
    plug.value = m.grow(plug.value, toContent(m, value, plug.site, tag));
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
