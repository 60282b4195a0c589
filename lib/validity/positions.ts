/** One occurrence of a label in a content expression: a state of its Glushkov automaton. */
export interface Position {
  readonly index: number;
  readonly label: string;
  readonly follow: Set<Position>;
  isLast: boolean;
}

interface Fragment {
  first: Position[];
  last: Position[];
  mayBeEmpty: boolean;
}

/** Parses labels joined by `,` and `|`, with `?`, `*`, `+` and brackets. Gives the position before the first child. */
export function positionsOf(expression: string): Position {
  const tokens = expression.match(/[(),|?*+]|[^\s(),|?*+]+/g) ?? [];
  let at = 0;

  function take(token: string): boolean {
    if (tokens[at] !== token) return false;
    at++;
    return true;
  }

  function choice(): Fragment {
    const options = [sequence()];
    while (take('|')) options.push(sequence());
    return {
      first: options.flatMap((option) => option.first),
      last: options.flatMap((option) => option.last),
      mayBeEmpty: options.some((option) => option.mayBeEmpty),
    };
  }

  function sequence(): Fragment {
    let left = repetition();
    while (take(',')) left = concatenate(left, repetition());
    return left;
  }

  function repetition(): Fragment {
    const fragment = atom();
    const star = take('*');
    if (star || take('+')) link(fragment.last, fragment.first);
    return star || take('?') ? { ...fragment, mayBeEmpty: true } : fragment;
  }

  function atom(): Fragment {
    if (!take('(')) return single({ index: at, label: tokens[at++]!, follow: new Set(), isLast: false });
    const inner = choice();
    if (!take(')')) throw new SyntaxError(`A bracket is left open in the content model ${expression}`);
    return inner;
  }

  const start: Position = { index: -1, label: '', follow: new Set(), isLast: false };
  const whole = tokens.length > 0 ? concatenate(single(start), choice()) : single(start);
  if (at !== tokens.length) throw new SyntaxError(`Cannot read the content model ${expression}`);
  for (const position of whole.last) position.isLast = true;
  return start;
}

function single(position: Position): Fragment {
  return { first: [position], last: [position], mayBeEmpty: false };
}

function concatenate(left: Fragment, right: Fragment): Fragment {
  link(left.last, right.first);
  return {
    first: left.mayBeEmpty ? [...left.first, ...right.first] : left.first,
    last: right.mayBeEmpty ? [...left.last, ...right.last] : right.last,
    mayBeEmpty: left.mayBeEmpty && right.mayBeEmpty,
  };
}

function link(from: Position[], to: Position[]): void {
  for (const position of from) for (const next of to) position.follow.add(next);
}
