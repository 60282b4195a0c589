import type { Value } from '../domain/atoms.js';
import { PAGE_URL } from '../domain/journeys.js';
import { itemsOf, listOf, manyOf, UNKNOWN_LENGTH } from '../domain/lists.js';
import { joinStores, Trail } from '../domain/store.js';
import { DIGITS, STRING, text } from '../domain/strings.js';
import {
  constant,
  isCallable,
  isNullish,
  mayBe,
  NOTHING,
  UNDEFINED,
  union,
  unionOf,
  withoutMiss,
} from '../domain/values.js';
import { delegateTo } from '../machine/iteration.js';
import { native, natives, type Call } from '../machine/natives.js';
import { getNamed } from '../machine/properties.js';
import { addArgument } from '../mends.js';
import { spelling } from '../source/syntax-tree.js';
import { operation, optionOf } from './operations.js';
import { isView } from './views.js';

const ITEM_ID = text(DIGITS);

/** Notes the name of the page that a `show` sends, and that a section may be left waiting there. */
export function notePage(call: Call): void {
  const { m, node, arg } = call;
  const journey = m.summary.thread?.journey;
  if (!journey || !m.state) return;
  journey.sectionStops?.add(m.state);
  const names = unionOf(withoutMiss(optionOf(call, arg(1), 'name')), (name) => {
    if (!isNullish(name)) return [name];
    return unionOf(withoutMiss(arg(0)), (page) => {
      if (isView(page)) return getNamed(m, [page], 'name', node);
      // What cannot be followed may be a view of any name.
      return page.kind === 'opaque' || page.kind === 'flow' ? STRING : UNDEFINED;
    });
  });
  journey.pages.set(node, union(journey.pages.get(node) ?? NOTHING, names));
}

function noteLink({ m, node, arg }: Call): void {
  const links = m.summary.thread?.journey?.links;
  links?.set(node, union(links.get(node) ?? NOTHING, arg(0)));
}

export function checkStepInSection(call: Call): void {
  const { m, node, arg } = call;
  if (!m.summary.thread?.journey?.sectionStops) return;
  const flags = unionOf(['once', 'repeatable'], (name) => optionOf(call, arg(2), name));
  if (flags.some((atom) => mayBe(true, atom))) return;
  m.findings.report(
    'journey',
    node,
    'A step in a section or a list needs `{ once: true }` or `{ repeatable: true }`. Otherwise run it after the page that lists them.',
    '',
    addArgument(node, 2, '{ once: true }', '{ repeatable: true }'),
  );
}

/** Gives the pages of a section, as far as calling its function. */
function startSection({ m, node, arg }: Call, id: Value | undefined): Value {
  if (arg(1).some((atom) => isCallable(atom) || atom.kind === 'opaque'))
    return m.call(arg(1), UNDEFINED, listOf(id ? [id] : []), node);
  for (const atom of arg(1)) if (atom.kind === 'flow') m.replay.delegated(atom);
  m.findings.report(
    'journey',
    node,
    `\`${spelling(node)}\` takes a name and then a function, such as \`() => this.aboutYou()\`.`,
  );
  return m.unreached();
}

/** A section either runs to its end, or is left at one of its pages with whatever it has done until then. */
function runSection(call: Call, id?: Value): Value {
  const { m, node } = call;
  const journey = m.summary.thread?.journey;
  if (!journey) return m.unreached();
  const [outer, stops] = [journey.sectionStops, new Trail()];
  journey.sectionStops = stops;
  const pages = startSection(call, id);
  const value = delegateTo(m, pages, node, `what the function of \`${spelling(node)}\` gives`);
  journey.sectionStops = outer;

  const unseenStop = pages.some((atom) => atom.kind === 'opaque') ? m.state : undefined;
  const outcomes = [
    { tag: 'done', state: m.state, status: constant('done'), value },
    {
      tag: 'open',
      state: joinStores(stops.joined, unseenStop),
      status: union(constant('notStarted'), constant('inProgress')),
      value: UNDEFINED,
    },
  ];
  return m.fork(outcomes, ({ tag, state, status, value }) => {
    m.state = state;
    const properties = new Map(Object.entries({ ...(id && { id }), status, value, url: PAGE_URL }));
    return [m.allocate(node, tag, 'plain', { properties })];
  });
}

const reviseList = native(
  'add or remove',
  operation(({ m }) => m.leave()),
);
const listPrototype = native('List', undefined, (name, { m, node, self }) =>
  name === 'add' || name === 'remove' ? reviseList : m.builtInMember(self[0]!, name, node),
);

function list(call: Call): Value {
  const { m, node } = call;
  const made = m.allocate(node, 'list', 'array', { items: UNKNOWN_LENGTH });
  made.prototype = listPrototype;
  m.repeat(() => {
    const item = runSection(call, ITEM_ID);
    m.update(made.address, (cell) => ({ ...cell, items: manyOf(union(itemsOf(cell.items!), item)) }));
  });
  return [made];
}

const journeyMethods = natives({
  pageUrl: (call) => (noteLink(call), PAGE_URL),
  changeUrl: (call) => (noteLink(call), PAGE_URL),
  change: operation((call) => (noteLink(call), call.m.leave())),
  section: operation((call) => runSection(call)),
  list: operation(list),
});

export function journeyMember(name: string): Value | undefined {
  return name === 'backUrl' ? union(PAGE_URL, UNDEFINED) : journeyMethods.get(name);
}
