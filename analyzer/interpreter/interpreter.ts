import type * as t from '@babel/types';
import type { Atom, List, Opaque, Value } from '../domain/atoms.js';
import type { Setting } from '../machine/frames.js';
import { Machine } from '../machine/machine.js';
import { builtInMember } from '../models/members.js';
import { handOver } from '../models/outside.js';
import { callValue } from './calls.js';
import { construct } from './classes.js';
import { evaluate } from './expressions.js';
import { provide } from './injection.js';
import { Modules } from './modules.js';
import { run } from './statements.js';

/** The machine, with the operations that read the program's code. */
export class Interpreter extends Machine {
  readonly modules = new Modules(this);
  /** Whether an entry point is to be run. An editor leaves out those that cannot matter to its file. */
  wants: (entry: t.Node) => boolean = () => true;

  /** Runs an entry point, where a subclass can watch what it touches. */
  enter<T>(_entry: t.Node, run: () => T): T {
    return run();
  }

  evaluate(node: t.Node): Value {
    return evaluate(this, node);
  }

  run(node: t.Node, setting?: Setting): void {
    run(this, node, setting);
  }

  call(callee: Value, self: Value, args: List, site: t.Node): Value {
    return callValue(this, callee, self, args, site);
  }

  construct(types: Value, args: List, site: t.Node): Value {
    return construct(this, types, args, site);
  }

  provide(type: t.ClassDeclaration | t.TSInterfaceDeclaration): Value | undefined {
    return provide(this, type);
  }

  topLevel(name: string, at: t.Node): Value {
    return this.modules.topLevel(name, at);
  }

  builtInMember(holder: Atom, name: string, at: t.Node): Value {
    return builtInMember(this, holder, name, at);
  }

  handOver(target: Opaque, value: Value, site: t.Node): void {
    handOver(this, target, value, site);
  }

  required(specifier: Value, at: t.Node): Value {
    return this.modules.required(specifier, at);
  }
}
