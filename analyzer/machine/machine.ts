import type * as t from '@babel/types';
import { ReplayWatch } from '../checks/replay.js';
import { Aging } from '../domain/aging.js';
import type { Atom, Environment, List, Opaque, Origin, Pending, Reference, Value } from '../domain/atoms.js';
import { collectGarbage } from '../domain/garbage.js';
import { ALWAYS, clearRecentGuards, now, Unknown, type Guard } from '../domain/guards.js';
import { blend, joinLists } from '../domain/lists.js';
import {
  assuming,
  cellAt,
  EMPTY_STORE,
  joinCells,
  joinEndings,
  joinRound,
  joinStores,
  NO_ENDING,
  Trail,
  withCell,
  type Cell,
  type Store,
} from '../domain/store.js';
import { awaited, NOTHING, opaque, remember, union } from '../domain/values.js';
import type { Findings } from '../findings.js';
import type { FileGraph } from '../source/file-graph.js';
import { Budget, TooComplex } from './budget.js';
import type { Activation, Frame, Setting } from './frames.js';
import { renewed, Rounds } from './rounds.js';
import { Context, Scope } from './scope.js';
import { Summary } from './summary.js';
import { World } from './world.js';

/** The states in which the code inside a `try` may throw. */
interface Caught {
  /** Where anything at all may go wrong. */
  state?: Store;
  /** At the program's own `throw` statements, kept apart so that what they throw is seen complete. */
  stateAtThrow?: Store;
  thrown: Value;
}

/** The origin of what the program is given by code that is not among the files, such as a container. */
export const INJECTED = 'the code that sets this program up';

/**
 * The abstract interpreter's registers, and the operations on its store. It is all that a model is handed. The
 * operations that run the program's code are left to the interpreter, so that nothing below it need import it.
 */
export abstract class Machine {
  private addresses = 0;
  /** Undefined while the code being read cannot be reached. */
  state: Store | undefined = EMPTY_STORE;
  frame: Frame = { context: new Context(), scope: new Scope(), jumps: [] };
  private handler: { anywhere: Trail; atThrow: Trail; thrown: Value } | undefined;
  activations: Activation[] = [];
  /** The array that takes what the running generator yields, unless that is a session. */
  yieldsTo: Reference | undefined;
  /** While a stretch of many items is walked: the guard that it has any, which tells it from other lists. */
  walked: Guard | undefined;
  readonly world = new World(() => this.newAddress());
  /** Values from outside have no cells, so this one has a property for each name that was assigned in any of them. */
  readonly outsideCell = this.newAddress();
  readonly rounds = new Rounds();
  readonly summary = new Summary();
  readonly replay: ReplayWatch;

  readonly budget = new Budget();
  /** The calls that were in progress when an attempt last ran out of steps. */
  abandoned: readonly Activation[] = [];
  private readonly underConstruction = new Set<number>();
  /** Counts the growth of what lives outside the store, which a fixed point has to wait for too. */
  private growth = 0;
  private readonly origins = new Map<string, Origin>();

  constructor(
    readonly files: FileGraph,
    readonly findings: Findings,
  ) {
    this.replay = new ReplayWatch(findings);
    clearRecentGuards();
    this.create(this.outsideCell, { value: NOTHING });
  }

  abstract evaluate(node: t.Node): Value;
  abstract run(node: t.Node, setting?: Setting): void;
  abstract call(callee: Value, self: Value, args: List, site: t.Node): Value;
  abstract construct(types: Value, args: List, site: t.Node): Value;
  /** What is injected where this class or interface is declared, if the program's own code is needed to tell. */
  abstract provide(type: t.ClassDeclaration | t.TSInterfaceDeclaration): Value | undefined;
  /** A name at the top of the file of `at`. */
  abstract topLevel(name: string, at: t.Node): Value;
  /** The members that a value has from JavaScript or jwig, and not from the program. */
  abstract builtInMember(holder: Atom, name: string, at: t.Node): Value;
  /** Gives a value to code that is not read. */
  abstract handOver(target: Opaque, value: Value, site: t.Node): void;
  /** What `require` or `import()` gives. */
  abstract required(specifier: Value, at: t.Node): Value;

  get version(): number {
    return this.growth;
  }

  /** Runs `body` within a number of steps. If it needs more, the registers are put back and the result is false. */
  attempt(steps: number, body: () => unknown): boolean {
    const { state, frame, handler, yieldsTo, budget } = this;
    const { context, scope, jumps } = frame;
    const [jumpCount, depth, restoreMode] = [jumps.length, this.activations.length, this.replay.mark()];
    const [outer, deadline] = [budget.deadline, budget.steps + steps];
    budget.deadline = deadline;
    try {
      body();
      return true;
    } catch (error) {
      // A RangeError is the call stack running out.
      if (!(error instanceof TooComplex || error instanceof RangeError)) throw error;
      Object.assign(this, { state, frame: Object.assign(frame, { context, scope }), handler, yieldsTo });
      jumps.length = jumpCount;
      this.abandoned = this.activations.splice(depth);
      this.underConstruction.clear();
      restoreMode();
      return false;
    } finally {
      // What the reserve has paid for meanwhile is not held against the code outside either.
      budget.deadline = outer + (budget.deadline - deadline);
    }
  }

  newAddress(): number {
    return this.addresses++;
  }

  slot<T>(node: t.Node, tag: unknown, create: () => T): T {
    return this.frame.context.slot(node, tag, create);
  }

  origin(name: string, trust: Origin['trust'] = 'data'): Origin {
    return remember(this.origins, `${trust} ${name}`, () => ({ name, trust, atoms: new Map() }));
  }

  /** Something from outside that holds no Xml. */
  data(name: string): Value {
    return opaque(this.origin(name));
  }

  /** A value from code that is not read, and that may make templates. */
  unread(name: string): Value {
    return opaque(this.origin(name, 'foreign'));
  }

  /** Reports what cannot be followed, and gives a value that causes no further finding. */
  giveUp(at: t.Node, message: string): Value {
    if (this.state) this.findings.report('unknown', at, message, '');
    return this.unreached();
  }

  unreached(): Value {
    return opaque(this.origin('nowhere', 'unreached'));
  }

  grow(known: Value, added: Value, isLaterRound = false): Value {
    const all = renewed(known, added, isLaterRound);
    if (all.length > known.length && known.length > 0) this.growth++;
    return all;
  }

  growList(known: List, added: List, isLaterRound = false): List {
    const all = joinLists(known, added);
    const isAll = (list: List) =>
      all.every(({ count, value }, index) => count === list[index]?.count && value.length === list[index].value.length);
    if (all !== known && !isAll(known)) this.growth++;
    return isLaterRound && isAll(added) ? added : all;
  }

  /** With `shape`, the caller makes no use of what the items are. */
  cell(address: number, depth: 'whole' | 'shape' = 'whole'): Cell | undefined {
    this.world.noteRead(address, depth);
    return cellAt(this.state, address);
  }

  /** Brings a variable or object into being. If one from the same place is still alive, the cell stands for both. */
  create(address: number, cell: Cell): void {
    if (!this.state) return;
    this.replay.created(address);
    const alive = this.cell(address);
    let next = alive ? { ...joinCells(alive, cell), many: true } : cell;
    if (alive?.items && alive.items.length !== cell.items?.length) next = { ...next, items: blend(next.items!) };
    this.state = withCell(this.state, address, next);
  }

  /** Makes an object with the older ones from its place set aside, so that what `build` assigns to it is exact. */
  buildAfresh(address: number, build: () => Value): Value {
    const older = this.cell(address);
    this.replay.created(address);
    this.state &&= withCell(this.state, address, { value: NOTHING });
    this.underConstruction.add(address);
    const result = build();
    this.underConstruction.delete(address);
    if (older) this.create(address, older);
    if (this.state && this.world.reaches(address)) this.world.noteWrite(address, this.state);
    return result;
  }

  /** The name of an object, which `create` has yet to bring into being. */
  reference(node: t.Node, tag: string, shape: Reference['shape'], code?: Reference['code']): Reference {
    return this.slot<Reference>(node, `${shape} ${tag}`, () => {
      return { kind: 'object', address: this.newAddress(), shape, prototype: NOTHING, code };
    });
  }

  allocate(
    node: t.Node,
    tag: string,
    shape: Reference['shape'],
    cell: Partial<Cell>,
    code?: Reference['code'],
  ): Reference {
    const made = this.reference(node, tag, shape, code);
    this.create(made.address, { value: NOTHING, ...cell });
    return made;
  }

  array(node: t.Node, items: List, tag = ''): Value {
    return [this.allocate(node, tag, 'array', { items })];
  }

  promise(node: t.Node, value: Value): Value {
    const made = this.slot<Pending>(node, 'promise', () => ({ kind: 'promise', value: NOTHING }));
    made.value = this.grow(made.value, awaited(value));
    return [made];
  }

  /** Changes a cell. Unless it is `certain` that this very cell is the one, what it held stays possible. */
  update(address: number, change: (cell: Cell) => Cell, certain = true): void {
    if (!this.state) return;
    const before = this.cell(address, 'shape') ?? { value: NOTHING };
    const shared = this.world.has(address);
    // What is added to a list of the world is seen from the next run on, so that a write does not cost its length.
    if (shared && before.items) return this.world.noteWrite(address, this.state, change({ ...before, items: [] }));
    const after = certain && !before.many && !shared ? change(before) : joinCells(before, change(before));
    if (after === before) return;
    this.state = withCell(this.state, address, after);
    if (this.world.reaches(address) && !this.underConstruction.has(address)) this.world.noteWrite(address, this.state);
  }

  /** Keeps what has been learnt about a cell, if it is one that only this path can change. Gives whether it is. */
  learn(address: number, change: (cell: Cell) => Cell): boolean {
    const cell = cellAt(this.state, address);
    if (!cell || cell.many || this.world.has(address)) return false;
    const changed = change(cell);
    if (changed !== cell) this.state = withCell(this.state!, address, changed);
    return true;
  }

  /** Keeps what a test has shown about a variable. */
  refine(address: number, narrow: (value: Value) => Value): void {
    this.learn(address, (cell) => {
      const value = narrow(cell.value);
      const same = value.length === cell.value.length && value.every((atom, index) => atom === cell.value[index]);
      return same ? cell : { value };
    });
  }

  assume(guard: Guard): void {
    this.state = assuming(this.state, guard);
  }

  /** The unknown that `node` makes here and now. */
  unknown(node: t.Node, tag = 'unknown'): Unknown {
    return this.slot(node, tag, () => new Unknown()).renew();
  }

  /** Notes that an exception may leave from here. */
  mayThrow(thrown = NOTHING): void {
    if (!this.handler || !this.state) return;
    (thrown.length === 0 ? this.handler.anywhere : this.handler.atThrow).add(this.state);
    this.handler.thrown = union(this.handler.thrown, thrown);
  }

  /** Leaves by an exception, or by an operation that does not return. */
  leave(thrown = NOTHING): Value {
    this.mayThrow(thrown);
    this.state = undefined;
    return NOTHING;
  }

  /** Runs `body` and gives what it threw, which the handler outside does not see. */
  catching(body: () => void): Caught {
    const [outer, handler] = [this.handler, { anywhere: new Trail(), atThrow: new Trail(), thrown: NOTHING }];
    this.handler = handler;
    body();
    this.handler = outer;
    return { state: handler.anywhere.joined, stateAtThrow: handler.atThrow.joined, thrown: handler.thrown };
  }

  /** Follows each alternative from the present state, and joins where they end. The atoms of a value keep their guards. */
  fork<T>(alternatives: readonly T[], follow: (alternative: T) => Value): Value {
    if (alternatives.length === 0) return NOTHING;
    const [start, { guards }] = [this.state, alternatives as Partial<Value>];
    let end = NO_ENDING;
    for (let index = 0; index < alternatives.length; index++) {
      this.state = guards ? assuming(start, guards[index]!) : start;
      if (start && !this.state) continue;
      const value = follow(alternatives[index]!);
      end = joinEndings(end, { state: this.state, value });
    }
    this.state = end.state;
    return end.value;
  }

  /** Runs `body` or not, with what must hold in each case. */
  maybe(body: () => void, ifRun = ALWAYS, ifNot = ALWAYS): void {
    const skipped = assuming(this.state, ifNot);
    this.assume(ifRun);
    if (this.state) body();
    this.state = joinStores(skipped, this.state);
  }

  /** Runs `body` any number of times, none included: to a fixed point. */
  repeat(body: () => void): void {
    const base = this.state;
    if (!base) return;
    const [time, series] = [now(), {}];
    for (let head = base, round = 0; ; round++) {
      const version = this.growth;
      this.budget.tick();
      this.rounds.run(series, body);
      const next = joinRound(head, this.state && collectGarbage(base, this.state, new Aging(time)), round);
      this.state = next;
      if (next === head && version === this.growth) return;
      head = next;
    }
  }

  within<T>(context: Context, body: () => T, scope = this.frame.scope): T {
    const { frame } = this;
    const { context: outerContext, scope: outerScope } = frame;
    frame.context = context;
    frame.scope = scope;
    const result = body();
    frame.context = outerContext;
    frame.scope = outerScope;
    return result;
  }

  /** The scope that `node` opens here, with an address for each name. */
  scopeFor(node: t.Node, names: () => Iterable<string>, parent: Environment = this.frame.scope): Scope {
    return this.slot(node, parent, () => {
      const scope = new Scope(parent);
      for (const name of names()) scope.bindings.set(name, this.newAddress());
      return scope;
    });
  }

  /** A variable of the interpreter's own, for what must stay alive from one round of a loop to the next. */
  temporary(node: t.Node, tag: string, value: Value): { get(): Value; set(value: Value): void } {
    const address = this.slot(node, `temporary ${tag}`, () => this.newAddress());
    this.create(address, { value });
    return {
      get: () => this.cell(address)?.value ?? NOTHING,
      set: (next) => this.update(address, (cell) => ({ ...cell, value: next })),
    };
  }
}
