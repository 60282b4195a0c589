import type * as t from '@babel/types';
import type { Atom, Binding, Reference, Value } from '../domain/atoms.js';
import { keep, NOTHING } from '../domain/values.js';
import type { Machine } from '../machine/machine.js';
import { repeatsIn } from '../source/repeats.js';
import { declaredNames } from '../source/syntax-tree.js';

// Guards say what goes with what, but a name that is built from a value, or a list that is read from it, is joined all the
// same. So where a stretch of statements uses one of a few names or objects twice, it is read once for each of them.

/** How many cases there may be at once, with those of the loops and cases around. A helper gets only a few. */
const [MAX_CASES, MAX_HELPER_CASES] = [100, 8];

/** The atoms of a variable that is one of a few names or objects, such as the rows of a table. */
function casesOf(m: Machine, address: Binding | undefined, at: t.Node): Value | undefined {
  const value = typeof address === 'number' ? m.cell(address)?.value : undefined;
  if (
    !value ||
    value.length < 2 ||
    value.length * m.frame.context.copies > (m.files.isOwn(at) ? MAX_CASES : MAX_HELPER_CASES)
  )
    return undefined;
  // Objects that the cases themselves have made would call for more cases without end.
  const newest = m.slot(at, 'newest', () => m.newAddress());
  const isNamed = (atom: Atom) =>
    atom.kind === 'object' ? atom.address < newest : atom.kind === 'constant' && typeof atom.value === 'string';
  const isCase = (atom: Atom) => isNamed(atom) || (atom.kind === 'constant' && typeof atom.value !== 'number');
  return value.every(isCase) && value.filter(isNamed).length > 1 ? value : undefined;
}

function labelOf(atom: Atom): string {
  return atom.kind === 'constant' ? `${typeof atom.value} ${atom.value}` : String((atom as Reference).address);
}

/** Runs the statements of a block. `bound` are the variables that were given their values just before it. */
export function runByCases(
  m: Machine,
  block: t.Node,
  statements: readonly t.Node[],
  bound: readonly string[],
  run: (statement: t.Node) => void,
): void {
  const lastUses = repeatsIn(block, statements);

  /** Runs the statements from `start` to `end`. The first `tried` variables before `start` have been dealt with. */
  function runFrom(start: number, end: number, tried = 0): void {
    for (let index = start, skip = tried; index <= end && m.state; skip = 0) {
      const last = lastUses.size > 0 ? split(index, end, skip) : undefined;
      if (last === undefined) run(statements[index]!);
      index = (last ?? index) + 1;
    }
  }

  /** Gives the last statement that it has run, if there are cases to tell apart from `index` on. */
  function split(index: number, end: number, skip: number): number | undefined {
    const names = index === 0 ? bound : declaredNames(statements[index - 1]!);
    for (let tried = skip; tried < names.length; tried++) {
      const name = names[tried]!;
      const last = Math.min(lastUses.get(name) ?? -1, end);
      const address = last >= index ? m.frame.scope.find(name) : undefined;
      const cases = casesOf(m, address, statements[index]!);
      if (!cases) continue;
      const { context } = m.frame;
      m.fork(cases, (atom) => {
        m.refine(address as number, (held) => keep(held, (other) => other === atom));
        m.within(context.child(statements[index]!, `${name} ${labelOf(atom)}`, cases.length), () =>
          runFrom(index, last, tried + 1),
        );
        return NOTHING;
      });
      return last;
    }
    return undefined;
  }

  runFrom(0, statements.length - 1);
}
