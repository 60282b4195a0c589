import type * as t from '@babel/types';
import type { Atom, Value } from '../domain/atoms.js';
import { ABSENT, constant, NOTHING, references } from '../domain/values.js';
import type { Machine } from '../machine/machine.js';
import { OUTSIDE_CELL } from '../machine/outside-changes.js';
import { getNamed } from '../machine/properties.js';
import { repeatsIn, type Condition } from '../source/repeats.js';
import { declaredNames, mentionedNames } from '../source/syntax-tree.js';
import { factOf, isTest, test } from './conditions.js';
import { bind } from './patterns.js';

// A join forgets what goes with what: that the field `vat` is on the page just when `isCompany` holds. So where a
// stretch of statements uses the same thing twice, it is read once for each case, in a context of its own.

const MAX_CASES = 8;
/** No more cases are made in a context that is one of this many already. */
const MAX_NESTED_CASES = 24;

/** A way to split the present state, and the last statement for which that is of use. */
interface Split {
  readonly at: t.Node;
  readonly last: number;
  readonly cases: ReadonlyMap<string, (body: () => void) => void>;
}

/** The cells that a condition depends on, or undefined if a getter or jwig works it out anew each time. */
function cellsBehind(m: Machine, { path: [root, ...names], node }: Condition): Set<number> | undefined {
  const cells = new Set([m.frame.scope.find(root!) as number]);
  let value = m.cell([...cells][0]!)!.value;
  for (const name of names) {
    const isStored = (atom: Atom) => {
      if (atom.kind !== 'object') return atom.kind !== 'answer' && atom.kind !== 'native';
      const own = m.cell(atom.address)?.properties?.get(name) ?? [ABSENT];
      return own.every((held) => held.kind !== 'accessor' && (held !== ABSENT || atom.prototype.length === 0));
    };
    if (!value.every(isStored)) return undefined;
    for (const { address } of references(value)) cells.add(address);
    if (value.some((atom) => atom.kind === 'opaque')) cells.add(OUTSIDE_CELL);
    value = getNamed(m, value, name, node);
  }
  return cells;
}

function byCondition(m: Machine, condition: Condition, last: number): Split | undefined {
  const fact = factOf(m, condition);
  const cells = fact === undefined || m.assumptions.has(fact) ? undefined : cellsBehind(m, condition);
  if (!cells) return undefined;
  const { state } = m;
  const { whenTrue, whenFalse } = test(m, condition.node);
  m.state = state;
  if (!whenTrue || !whenFalse) return undefined;
  const assuming = (holds: boolean) => (body: () => void) => {
    m.assumptions.set(fact!, { holds, cells });
    body();
    m.assumptions.delete(fact!);
  };
  return { at: condition.node, last, cases: new Map([true, false].map((holds) => [`${holds}`, assuming(holds)])) };
}

/** Splits on a variable that is one of a few names, truth values or objects, such as the rows of a table. */
function byVariable(m: Machine, name: string, at: t.Node, last: number): Split | undefined {
  const address = m.frame.scope.find(name);
  const value: Value = typeof address === 'number' ? (m.cell(address)?.value ?? NOTHING) : NOTHING;
  // Objects that the cases themselves have made would call for more cases without end.
  const newest = m.slot(at, 'newest', () => m.newAddress());
  const isCase = (atom: Atom) =>
    atom.kind === 'object' ? atom.address < newest : atom.kind === 'constant' && typeof atom.value !== 'number';
  if (value.length < 2 || value.length > MAX_CASES || !value.every(isCase)) return undefined;
  const cases = value.map((atom) => {
    const label = atom.kind === 'constant' ? `${typeof atom.value} ${atom.value}` : `${references([atom])[0]!.address}`;
    const isSame = (other: Atom) =>
      other === atom || (other.kind === 'constant' && atom.kind === 'constant' && other.value === atom.value);
    return [
      `${name} ${label}`,
      (body: () => void) => (m.refine(address as number, (held) => held.filter(isSame)), body()),
    ] as const;
  });
  return { at, last, cases: new Map(cases) };
}

/** `const adding = form.receive('submit') === 'add'` keeps what each answer says about the form. */
function byPressedButton(m: Machine, statement: t.Node, lastUses: ReadonlyMap<string, number>): Split | undefined {
  if (statement.type !== 'VariableDeclaration' || statement.kind === 'var' || statement.declarations.length > 1)
    return undefined;
  const { id, init } = statement.declarations[0]!;
  const last = id.type === 'Identifier' ? lastUses.get(id.name) : undefined;
  if (
    last === undefined ||
    !init ||
    init.type !== 'BinaryExpression' ||
    !isTest(init) ||
    !mentionedNames(init).has('receive')
  )
    return undefined;
  const declaring = (holds: boolean) => (body: () => void) => {
    const outcome = test(m, init);
    m.state = holds ? outcome.whenTrue : outcome.whenFalse;
    bind(m, id, constant(holds), 'declare');
    body();
  };
  return { at: init, last, cases: new Map([true, false].map((holds) => [`${holds}`, declaring(holds)])) };
}

/** Runs the statements of a block. `bound` are the variables that were given their values just before it. */
export function runByCases(
  m: Machine,
  block: t.Node,
  statements: readonly t.Node[],
  bound: readonly string[],
  run: (statement: t.Node) => void,
): void {
  const { conditions, variables } = repeatsIn(block, statements);

  function splitsBefore(index: number): (() => Split | undefined)[] {
    const names = index === 0 ? bound : declaredNames(statements[index - 1]!);
    return [
      ...names
        .filter((name) => (variables.get(name) ?? -1) >= index)
        .map((name) => () => byVariable(m, name, statements[index]!, variables.get(name)!)),
      ...(conditions.get(index) ?? []).map(
        ({ condition, last }) =>
          () =>
            byCondition(m, condition, last),
      ),
    ];
  }

  /** Runs the statements from `start` to `end`. The first `tried` splits before `start` have been dealt with. */
  function runFrom(start: number, end: number, tried = 0): void {
    for (let index = start, skip = tried; index <= end && m.state; skip = 0) {
      const next = m.frame.context.copies < MAX_NESTED_CASES ? trySplits(index, end, skip) : undefined;
      if (next === undefined) run(statements[index]!);
      index = next ?? index + 1;
    }
  }

  function trySplits(index: number, end: number, skip: number): number | undefined {
    const splits = splitsBefore(index);
    for (let tried = skip; tried < splits.length; tried++) {
      const split = splits[tried]!();
      if (split) return follow(split, end, (last) => runFrom(index, last, tried + 1));
    }
    const pressed = byPressedButton(m, statements[index]!, variables);
    return pressed && follow(pressed, end, (last) => runFrom(index + 1, last));
  }

  function follow({ at, last, cases }: Split, end: number, body: (last: number) => void): number {
    const { context } = m.frame;
    m.fork([...cases], ([label, enter]) => {
      m.within(context.child(at, label, cases.size), () => enter(() => body(Math.min(last, end))));
      return NOTHING;
    });
    return Math.min(last, end) + 1;
  }

  runFrom(0, statements.length - 1);
}
