import type * as t from '@babel/types';
import type { Doctype } from '../../lib/validity/rules.js';
import type { Reference, Value } from '../domain/atoms.js';
import type { JourneyOutline } from '../domain/journeys.js';
import { listOf, manyOf } from '../domain/lists.js';
import { joinStores, type Store } from '../domain/store.js';
import { STRING } from '../domain/strings.js';
import {
  awaited,
  constant,
  inherits,
  isCallable,
  isUndefined,
  NOTHING,
  references,
  UNDEFINED,
  unionOf,
  withoutMiss,
} from '../domain/values.js';
import type { Invocation } from '../machine/frames.js';
import { runFlow } from '../machine/iteration.js';
import type { Machine } from '../machine/machine.js';
import { getNamed, getProperty } from '../machine/properties.js';
import type { Series } from '../machine/rounds.js';
import { Context, Scope } from '../machine/scope.js';
import { isJourneyClass, isServiceClass, threadKindOf } from '../models/class-kinds.js';
import { copyOf } from '../models/copies.js';
import { send } from '../models/shows.js';
import { contains, isCall, spelling } from '../source/syntax-tree.js';
import { construct } from './classes.js';
import { invoke } from './functions.js';
import { argumentsFor } from './injection.js';
import type { Interpreter } from './interpreter.js';
import { guarded } from './limits.js';

/** A way into the program once it has loaded. */
interface Entry extends Series {
  readonly at: t.Node;
  readonly context: Context;
  readonly run: () => void;
  /** Once it has run: whether what it read of the world has changed since. */
  isStale?: () => boolean;
}

const UNREACHED_STEPS = 10_000;
const LEFTOVER_STEPS = 60_000;

const entry = (at: t.Node, run: () => void): Entry => ({ at, run, context: new Context() });

/**
 * Loads the files, and then runs every entry point from what they left. Entry points see what others write to module
 * state and shared data, so they are run until that stops growing.
 */
export function interpret(m: Interpreter, fallback: Doctype): void {
  const { files } = m;
  for (const file of [...files.selection.read].sort()) m.modules.load(file);
  m.budget.refillReserve();
  runFactories(m);
  const services = startServices(m);
  m.world.open(m.state);

  const callbacks = callbackEntries(m);
  const entries = [...threadEntries(m, services, fallback), ...callbacks.filter(({ at }) => files.isOwn(at))];
  runToFixedPoint(m, entries);
  runLeftovers(
    m,
    callbacks.filter(({ at }) => !files.isOwn(at)),
  );
  runToFixedPoint(m, entries);
  m.state = m.world.store;
  for (const type of m.summary.classes) {
    if (threadKindOf(type) && !m.cell(type.address))
      m.giveUp(
        type.code!.node,
        'The analysis cannot follow a thread class that is defined after the program has loaded.',
      );
  }
  reportLostCalls(m);
  m.replay.begin('host');
  m.replay.finish();
}

/** A call of nothing either throws, or shows that the analysis has lost track of a value. Neither is a clean run. */
function reportLostCalls(m: Machine): void {
  for (const [site, isFound] of m.summary.calls)
    if (!isFound)
      m.giveUp(
        site,
        `The analysis finds no function for \`${spelling(site)}\` to call, so what comes of it is not proved.`,
      );
}

function runToFixedPoint(m: Interpreter, entries: readonly Entry[]): void {
  const isDue = (next: Entry) => m.wants(next.at) && (next.isStale?.() ?? true);
  while (entries.some(isDue)) {
    m.budget.refillReserve();
    for (const next of entries) if (isDue(next)) runEntry(m, next);
  }
}

function runEntry(m: Interpreter, next: Entry): void {
  const { at, context, run } = next;
  if (!m.wants(at)) return;
  Object.assign(m, { state: m.world.store, frame: { context, scope: new Scope(), jumps: [] } });
  m.summary.thread = undefined;
  m.replay.begin('host');
  m.files.progress('Following the code of', at.loc!.filename);
  if (!m.summary.unread.has(at) && !m.enter(at, () => guarded(m, at, () => m.rounds.run(next, run))))
    m.summary.unread.add(at);
  next.isStale = m.world.close();
}

/**
 * A function that nothing here calls may still have faults of its own, and may still change module state. In a helper
 * it can only do the second, which is looked for only so long.
 */
function runLeftovers(m: Interpreter, helperCallbacks: readonly Entry[]): void {
  function runUnreached(callee: Reference): void {
    const site = callee.code!.node;
    const invocation = { callee, self: m.unreached(), args: manyOf(m.unreached()), site };
    const steps = m.files.isOwn(site) ? UNREACHED_STEPS : m.budget.helperCall;
    if (!m.summary.called.has(site))
      runEntry(
        m,
        entry(site, () => m.attempt(steps, () => invoke(m, invocation))),
      );
  }

  const functions = [...m.summary.functions];
  for (const made of functions) if (m.files.isOwn(made.code!.node)) runUnreached(made);
  const inHelpers = functions.filter(({ code }) => !m.files.isOwn(code!.node));
  m.budget.refillReserve();
  const start = m.budget.steps;
  for (const next of [...helperCallbacks, ...inHelpers]) {
    if (m.budget.steps - start > LEFTOVER_STEPS) return;
    if ('run' in next) runEntry(m, next);
    else runUnreached(next);
  }
}

/** Calls the functions that would define or mount services, such as an exported `createApp(db)`. */
function runFactories(m: Machine): void {
  const setsUp = (node: t.Node) =>
    ('superClass' in node && !!node.superClass) || (isCall(node) && /(^|\.)jwig$/.test(spelling(node.callee)));
  // Those that take nothing come first, since they are likely to call the others with the real arguments.
  const byArity = (made: Reference) => (made.code!.node as t.Function).params.length;
  const factories = [...m.summary.functions].filter(
    ({ code }) =>
      m.files.mayMakeXml(code!.node.loc!.filename) && !m.summary.called.has(code!.node) && contains(code!.node, setsUp),
  );
  for (const callee of factories.sort((a, b) => byArity(a) - byArity(b))) {
    const site = callee.code!.node;
    const args = argumentsFor(m, callee);
    if (!m.summary.called.has(site)) guarded(m, site, () => invoke(m, { callee, self: UNDEFINED, args, site }));
  }
}

/** Gives the instances of each service class, with their shared data in place. */
function startServices(m: Machine): Map<Reference, Value> {
  const { classes, instances, mounted, sharedData } = m.summary;
  const types = [...classes].filter(isServiceClass);
  const isAbstract = (type: Reference) => !mounted.has(type) && types.some((other) => inherits(other, [type]));
  for (const type of types) {
    const site = type.code!.node;
    const args = mounted.has(type) ? [] : argumentsFor(m, type);
    if (!instances.has(type) && !isAbstract(type)) guarded(m, site, () => construct(m, [type], args, site));
  }
  m.replay.moduleState = m.state;
  const services = new Map(
    types.flatMap((type) => (instances.has(type) ? [[type, instances.get(type)!] as const] : [])),
  );
  for (const [{ code }, made] of services) {
    for (const instance of references(made)) {
      const initial = getNamed(m, [instance], 'initialState', code!.node).filter((atom) => !isUndefined(atom));
      const copy = () =>
        initial.length > 0
          ? copyOf(m, initial, code!.node, { loosen: true })
          : [m.allocate(code!.node, '', 'plain', {})];
      sharedData.set(instance, m.within(new Context(), copy));
    }
  }
  return services;
}

/** The first of several settings that is given. One that is not known may be either doctype. */
function doctypesOf([setting, ...weaker]: readonly Value[]): Doctype[] {
  const given = setting!.flatMap((atom): Doctype[] => {
    if (atom.kind !== 'constant') return atom.kind === 'opaque' ? doctypesOf(weaker) : ['xhtml1', 'html5'];
    return atom.value === 'html5' || atom.value === 'xhtml1' ? [atom.value] : doctypesOf(weaker);
  });
  return given.length > 0 ? [...new Set(given)] : doctypesOf(weaker);
}

function threadEntries(m: Machine, services: Map<Reference, Value>, fallback: Doctype): Entry[] {
  const threads = [...m.summary.classes].filter((type) => threadKindOf(type));
  const listed = new Set<Reference>();

  function entryFor(thread: Reference, service?: Reference): Entry {
    const at = thread.code!.node;
    const declared = [thread, ...(service ? [service] : [])].map((type) => getNamed(m, [type], 'doctype', at));
    // A thread whose service is not among the files is most likely run like the others.
    const option = service
      ? (m.summary.mounted.get(service) ?? NOTHING)
      : unionOf(m.summary.mounted.values(), (value) => value);
    const journey = isJourneyClass(thread) ? { pages: new Map(), links: new Map(), isPartlyRead: false } : undefined;
    if (journey) m.summary.journeys.push(journey);
    const doctypes = doctypesOf([...declared, journey ? constant('html5') : option, constant(fallback)]);
    const instance = service ? services.get(service)! : m.data('a service that is not among the files');
    listed.add(thread);
    return entry(at, () => runThread(m, thread, instance, doctypes, journey));
  }

  const entries = [...services.keys()].flatMap((service) => {
    const at = service.code!.node;
    const tables = getNamed(m, [service], 'threads', at);
    const members = unionOf(tables, (table) => {
      return table.kind !== 'object' && table.kind !== 'native'
        ? [table]
        : withoutMiss(getProperty(m, [table], STRING, at));
    });
    if (
      members.some(
        (atom) =>
          (atom.kind === 'opaque' && atom.origin.trust !== 'unreached') ||
          (atom.kind === 'object' && !threadKindOf(atom)),
      )
    ) {
      m.giveUp(at, 'The analysis cannot see the code of every thread of this service.');
    }
    return references(members)
      .filter((thread) => threadKindOf(thread))
      .map((thread) => entryFor(thread, service));
  });
  const parents = new Set(threads.flatMap((thread) => thread.prototype));
  return [
    ...entries,
    ...threads.filter((thread) => !listed.has(thread) && !parents.has(thread)).map((thread) => entryFor(thread)),
  ];
}

function runThread(
  m: Machine,
  type: Reference,
  service: Value,
  doctypes: readonly Doctype[],
  journey: JourneyOutline | undefined,
): void {
  const [site, kind] = [type.code!.node, threadKindOf(type)];
  const carried = m.temporary(site, 'carried', kind === 'Seslet' ? m.data('request') : UNDEFINED);
  let restarted: Store | undefined;

  function restart(value: Value): void {
    const { state } = m;
    carried.set(value);
    restarted = joinStores(restarted, m.state);
    m.state = state;
  }

  m.replay.begin(kind === 'Session' ? 'session' : 'host');
  m.repeat(() => {
    restarted = undefined;
    m.summary.thread = {
      identity: m.unknown(site),
      service,
      doctypes,
      journey,
      restart,
      linked: m.temporary(site, 'linked', constant(false)),
    };
    const self = construct(m, [type], [], site);
    const main = getNamed(m, self, 'main', site);
    if (main.some((atom) => atom.kind === 'opaque')) m.giveUp(site, 'The analysis cannot see the code of this `main`.');
    const args = listOf([carried.get(), carried.get()]);
    m.fork(references(main).filter(isCallable), (callee) => (runMain(m, kind, { callee, self, args, site }), NOTHING));
    m.state = restarted;
  });
}

function runMain(m: Machine, kind: ReturnType<typeof threadKindOf>, invocation: Invocation): void {
  const method = invocation.callee.code!.node as t.Function;
  if (kind === 'Session' && method.async) {
    return m.replay.report(
      'key' in method ? method.key : method,
      "A session's `main` cannot be async. Write `*main()`, and await inside `yield* this.step(…)`.",
    );
  }
  // What `main` returns is its last page. If a generator returns an operation, that is reported as a lost `yield*`.
  function onReturn(returned: Value, at: t.Node): void {
    const last = m.fork(awaited(returned), (atom) =>
      atom.kind !== 'flow' ? [atom] : method.generator ? NOTHING : runFlow(m, atom),
    );
    if (kind !== 'Seslet') send(m, at, last);
  }
  invoke(m, { ...invocation, onReturn });
}

function callbackEntries(m: Machine): Entry[] {
  return [...m.summary.callbacks].map(([callee, { site, argument }]) =>
    entry(site, () => m.call([callee], argument, manyOf(argument), site)),
  );
}
