import type * as t from '@babel/types';
import type { Environment, List, Reference, Value } from '../domain/atoms.js';
import type { Ending, Store } from '../domain/store.js';
import type { Series } from './rounds.js';
import type { Context } from './scope.js';

/** A `break`, `continue` or `return` on its way to where it lands. */
export interface Jump {
  readonly kind: 'break' | 'continue' | 'return';
  readonly label?: string;
  readonly state: Store;
  readonly value: Value;
}

export interface Frame {
  context: Context;
  scope: Environment;
  jumps: Jump[];
  readonly returnType?: t.Node | null;
  readonly onReturn?: (value: Value, at: t.Node) => void;
}

export interface Invocation {
  readonly callee: Reference;
  readonly self: Value;
  readonly args: List;
  readonly site: t.Node;
  readonly onReturn?: Frame['onReturn'];
}

/** A call in progress. If it turns out to be recursive, it stands for all the calls below it as well. */
export interface Activation extends Series {
  readonly invocation: Invocation;
  /** The count of steps when it began. */
  readonly startedAt: number;
  /** The same moment, as unknowns tell time. */
  readonly time: number;
  /** The state of its first caller. */
  readonly base: Store;
  entry: Store;
  self: Value;
  args: List;
  returned: Ending;
  thrown: Ending;
  recursive: boolean;
  round: number;
}

/** What leads into a statement: its labels, and the parameters or loop variables that were just given their values. */
export interface Setting {
  readonly labels?: readonly string[];
  readonly bound?: readonly string[];
}
