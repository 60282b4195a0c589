import type * as t from '@babel/types';
import { plain } from '../domain/aging.js';
import type { Native, Opaque, Value } from '../domain/atoms.js';
import { listOf, renumber } from '../domain/lists.js';
import { NOTHING, remember, UNDEFINED } from '../domain/values.js';
import { memberOfOpaque } from '../machine/annotations.js';
import type { Machine } from '../machine/machine.js';
import { native, type MemberModel, type Model } from '../machine/natives.js';

const lodashLike = /^(?:lodash(?:-es)?|underscore|es-toolkit(?:\/compat)?)(?:\/(?!fp\b)(\w+)(?:\.js)?|\.(\w+))?$/;
/** After `_(value)`, these give their result and end the chain. */
const endsChain =
  /^(value|valueOf|toJSON|find|head|first|last|get|reduce|size|isEmpty|join|some|every|sum\w*|m(in|ax)\w*)$/;

/** The name of the file that is read in place of such a package. */
export const LODASH = 'lodash';

export function isLodash(specifier: string): boolean {
  return lodashLike.test(specifier);
}

/** What `_.chain(value)` or `_(value)` gives. */
function chainOf(
  m: Machine,
  site: t.Node,
  value: Value,
  functionNamed: (name: string) => Value,
  isExplicit: boolean,
): Value {
  const chain = m.slot(site, 'chain', () => {
    const member: MemberModel = (name) =>
      remember(methods, name, () =>
        native(name, ({ node, args }) => {
          if (/^(value|valueOf|toJSON)$/.test(name)) return made.held!;
          const result = m.call(functionNamed(name), UNDEFINED, renumber([...listOf([made.held!]), ...args]), node);
          return !isExplicit && endsChain.test(name) ? result : chainOf(m, node, result, functionNamed, isExplicit);
        }),
      );
    const methods = new Map<string, Value>();
    const made: Native = { kind: 'native', name: 'a chain of lodash', member, held: NOTHING };
    return made;
  });
  chain.held = m.grow(chain.held!, plain(value));
  return [chain];
}

/** What importing lodash, or one function of it, gives. `standIn` has some of its functions, and `rest` is the package. */
export function lodashModule(
  m: Machine,
  specifier: string,
  standIn: (name: string) => Value | undefined,
  names: readonly string[],
  rest: Opaque,
): Value {
  const chain =
    (isExplicit: boolean): Model =>
    ({ node, arg }) =>
      chainOf(m, node, arg(0), functionNamed, isExplicit);
  const explicitChain = native('chain', chain(true));
  const functionNamed = (name: string): Value =>
    name === 'default' ? whole : name === 'chain' ? explicitChain : (standIn(name) ?? memberOfOpaque(m, rest, name));
  const whole = native('lodash', chain(false), functionNamed);
  const [, inFolder, inName] = lodashLike.exec(specifier)!;
  const single = inFolder ?? names.find((name) => name.toLowerCase() === inName) ?? inName;
  return single === undefined || /^(compat|lodash)$/.test(single) ? whole : functionNamed(single);
}
