import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Value } from '../domain/atoms.js';
import { NEVER } from '../domain/guards.js';
import { isFixed } from '../domain/lists.js';
import {
  asLocation,
  concatenate,
  DIGITS,
  isExact,
  joinPatterns,
  patternsOf,
  SOLID,
  STRING,
  text,
  TOKEN,
  toText,
} from '../domain/strings.js';
import {
  BIGINT,
  BOOLEAN,
  constant,
  keep,
  linked,
  mayBe,
  NUMBER,
  opaque,
  remember,
  soleConstant,
  symbolKey,
  UNDEFINED,
  unionOf,
} from '../domain/values.js';
import { guardsOfTest, resultOf } from '../machine/identities.js';
import type { Machine } from '../machine/machine.js';
import { each, native, natives, type Call, type MemberModel, type Model } from '../machine/natives.js';
import { asPrimitive } from '../machine/properties.js';
import { settle } from '../machine/widening.js';
import { arrayMethods } from './arrays.js';
import { newMap, newSet } from './collections.js';
import { copyOf } from './copies.js';
import { objectMethods } from './members.js';
import { arrayFunctions, inheritFrom, mapFunctions, newArray, objectFunctions, reflectFunctions } from './objects.js';
import { promiseFunctions, promising, runExecutor } from './promises.js';
import { newRegExp } from './regexps.js';

/** A global with some members modelled. The rest are outside values. */
function partly(
  name: string,
  call: Model | undefined,
  members: ReadonlyMap<string, Value>,
  rest: 'data' | 'foreign',
): Value {
  return native(
    name,
    call,
    (member, { m }) =>
      members.get(member) ?? (rest === 'data' ? opaque(m.origin(name), `.${member}`) : m.unread(`${name}.${member}`)),
  );
}

/** Works out a function of strings, where every argument is one of a few known ones. */
function onStrings(compute: (...args: string[]) => string): (call: Call) => Value {
  return ({ m, node, args }) => {
    const calls = args
      .map(({ value }) => patternsOf(value.map(asLocation)).map((text) => `${text}\0`))
      .reduce(joinPatterns, ['']);
    if (!isFixed(args) || !calls.every(isExact)) return STRING;
    try {
      return settle(
        m,
        node,
        unionOf(calls, (joined) => constant(compute(...joined.split('\0').slice(0, -1)))),
      );
    } catch {
      return STRING;
    }
  };
}

const fileUrls = new Map<string, Value>();

/** Only the URL of a file is followed, since `get` and `loadXml` may be given one. */
function newUrl(call: Call): Value {
  return unionOf(onStrings((url, base) => new URL(url, base).href)(call), (atom) => {
    const href = atom.kind === 'constant' ? String(atom.value) : '';
    if (!href.startsWith('file:')) return call.m.data('URL');
    const members = new Map([
      ['href', constant(href)],
      ['pathname', constant(new URL(href).pathname)],
    ]);
    return remember(fileUrls, href, () => partly(href, undefined, members, 'data'));
  });
}

function toBoolean({ m, node, arg }: Call): Value {
  const guards = guardsOfTest(m, node, arg(0), (atom, truth) => mayBe(truth, atom));
  return keep(linked(BOOLEAN.slice(), guards), (_, index) => guards[index] !== NEVER);
}

function toNumber({ arg }: Call): Value {
  const known = soleConstant(arg(0));
  return known ? constant(Number(known.value)) : resultOf('Number', [arg(0)], NUMBER);
}

function encoded({ arg }: Call): Value {
  return unionOf(patternsOf(arg(0)), (pattern) =>
    pattern === DIGITS || pattern === TOKEN || /^[\w-]*$/.test(pattern) ? text(pattern) : text(SOLID),
  );
}

function evaluated({ m, node }: Call): Value {
  if (!m.files.isOwn(node)) return m.unread('reflection');
  return m.giveUp(node, 'The analysis cannot follow reflection, or code that is made while the program runs.');
}

const numbers = natives({
  ...each('parseInt parseFloat now parse UTC', () => NUMBER),
  ...each('isInteger isSafeInteger isFinite isNaN', () => BOOLEAN),
});
const arithmetic = natives(
  Object.fromEntries(
    (['floor', 'ceil', 'round', 'trunc', 'abs', 'min', 'max'] as const).map((name) => {
      const compute: (...numbers: number[]) => number = Math[name].bind(Math);
      const model: Model = ({ args }) => {
        const known = args.map(({ value }) => soleConstant(value)?.value);
        return isFixed(args) && known.every((number) => typeof number === 'number')
          ? constant(compute(...known))
          : NUMBER;
      };
      return [name, model];
    }),
  ),
);
const toAnyNumber = native('Math', () => NUMBER);

function newSymbol({ m, node }: Call): Value {
  return constant(symbolKey(`symbol ${m.slot(node, 'symbol', () => m.newAddress())}`));
}

const symbolFor = native('Symbol.for', ({ arg }) => concatenate([constant(symbolKey('for ')), arg(0)]));

function newDate({ m, args }: Call): Value {
  if (args.length === 0) m.replay.chances++;
  return m.data('Date');
}

/** A session's own code has these two recorded. One that was taken before that code ran is the real one. */
function withCaptured(name: string, member: string, others: MemberModel, call?: Model): Value {
  const captured = native(`${name}.${member}`, ({ m, node }) => {
    m.replay.callCaptured(`${name}.${member}`, node);
    return NUMBER;
  });
  const recorded = native(`${name}.${member}`, ({ m }) => (m.replay.chances++, NUMBER));
  return native(name, call, (key, access) =>
    key !== member ? others(key, access) : access.m.replay.mode === 'loading' ? captured : recorded,
  );
}

const globals: ReadonlyMap<string, Value> = new Map([
  ...natives({
    ...each('parseInt parseFloat', () => NUMBER),
    BigInt: () => BIGINT,
    ...each('isNaN isFinite', () => BOOLEAN),
    ...each('decodeURI decodeURIComponent atob btoa', () => STRING),
    ...each('encodeURI encodeURIComponent', encoded),
    ...each('eval Function Proxy', evaluated),
    ...each('Set WeakSet', newSet),
    WeakMap: newMap,
    Boolean: toBoolean,
    structuredClone: ({ m, node, arg }) => copyOf(m, arg(0), node),
  }),
  ...Object.entries({
    undefined: UNDEFINED,
    ...each('NaN Infinity', NUMBER),
    Math: withCaptured('Math', 'random', (name) =>
      /^[A-Z]/.test(name) ? NUMBER : (arithmetic.get(name) ?? toAnyNumber),
    ),
    Number: native('Number', toNumber, (name) => (/^[A-Z]/.test(name) ? NUMBER : numbers.get(name))),
    String: partly(
      'String',
      ({ m, node, arg }) => resultOf('String', [arg(0)], toText(asPrimitive(m, arg(0), node))),
      natives(each('raw fromCharCode fromCodePoint', () => STRING)),
      'data',
    ),
    Date: withCaptured(
      'Date',
      'now',
      (name, { m }) => numbers.get(name) ?? opaque(m.origin('Date'), `.${name}`),
      newDate,
    ),
    JSON: partly('JSON', undefined, natives({ stringify: () => STRING }), 'data'),
    URL: partly('URL', newUrl, new Map(), 'data'),
    Object: partly(
      'Object',
      ({ arg }) => arg(0),
      new Map([...objectFunctions, ['prototype', partly('Object.prototype', undefined, objectMethods, 'data')]]),
      'foreign',
    ),
    Array: partly(
      'Array',
      newArray,
      new Map([...arrayFunctions, ['prototype', partly('Array.prototype', undefined, arrayMethods, 'foreign')]]),
      'foreign',
    ),
    Map: partly('Map', newMap, mapFunctions, 'foreign'),
    Promise: partly('Promise', promising(runExecutor), promiseFunctions, 'foreign'),
    Reflect: partly('Reflect', undefined, reflectFunctions, 'data'),
    RegExp: partly('RegExp', newRegExp, new Map(), 'data'),
    Symbol: native('Symbol', newSymbol, (name) => (name === 'for' ? symbolFor : constant(symbolKey(name)))),
    ...each(
      'globalThis global',
      native('globalThis', undefined, (name, { m }) => globalValue(m, name)),
    ),
  }),
]);

export function globalValue(m: Machine, name: string): Value {
  if (name === 'process') return outsideModule(m, 'node:process', false);
  const known = globals.get(name);
  if (known) return known;
  if (name in globalThis) return m.data(name);
  return m.unread(`the global ${name}`);
}

/** The functions that a constant path is commonly built with. */
const modelledModules: Record<string, ReadonlyMap<string, Value>> = {
  'node:path': natives({ join: onStrings(join), resolve: onStrings(resolve), dirname: onStrings(dirname) }),
  'node:url': natives({ fileURLToPath: onStrings((url) => fileURLToPath(url)), URL: newUrl }),
  'node:util': natives({ inherits: inheritFrom }),
  'node:process': natives({ cwd: () => constant(process.cwd()) }),
};
const partlyModelled = new Map<string, Value>();

export function outsideModule(m: Machine, name: string, mayMakeXml: boolean): Value {
  const members = modelledModules[name];
  const origin = Object.assign(m.origin(name, mayMakeXml ? 'foreign' : 'data'), { isModule: true });
  if (!Object.hasOwn(modelledModules, name)) return opaque(origin);
  return remember(partlyModelled, name, () => partly(name, undefined, members!, 'data'));
}
