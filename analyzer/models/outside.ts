import type * as t from '@babel/types';
import { plain } from '../domain/aging.js';
import type { Atom, List, Opaque, Origin, Value } from '../domain/atoms.js';
import { isXml } from '../domain/documents.js';
import { itemsOf, manyOf } from '../domain/lists.js';
import { text, TOKEN } from '../domain/strings.js';
import { awaited, isClass, NOTHING, opaque, remember, soleConstant, union, unionOf } from '../domain/values.js';
import { declaredResult } from '../machine/annotations.js';
import type { Machine } from '../machine/machine.js';
import { reachable } from '../machine/properties.js';
import { spelling } from '../source/syntax-tree.js';
import { toContent } from './templates.js';

function holdsOurs(m: Machine, value: Value): boolean {
  return [...reachable(m, value)].some((atom) => isXml(atom) || atom.kind === 'answer');
}

/** Outside code that keeps a template may give it back anywhere. */
export function noteEscape(m: Machine, { origin }: Opaque, value: Value): void {
  if (origin.trust === 'data' && origin.name !== 'console' && holdsOurs(m, value)) origin.trust = 'foreign';
}

/** A helper that hands over more of its functions than this is handing over a whole module. */
const MAX_HELPER_CALLBACKS = 4;
const keptForLater = /\b(transform|refine|superRefine|preprocess|test|custom|external|check|\w+Async)\(…\)$/;

/** Calls the functions among `atoms`, as outside code may at any time. `took` gets what each gives. */
function callBack(
  m: Machine,
  origin: Origin,
  atoms: readonly Atom[],
  site: t.Node,
  took: (result: Value) => void,
): void {
  const argument = opaque(origin, '.(callback)');
  const isInHelper = !m.files.isOwn(site);
  let calls = 0;
  for (const atom of atoms) {
    if (atom.kind === 'flow') m.replay.delegated(atom);
    if (atom.kind !== 'object' || !atom.code || isClass(atom)) continue;
    if (m.replay.mode === 'loading') m.summary.callbacks.set(atom, { site, argument });
    if (isInHelper && !m.files.isOwn(atom.code.node) && ++calls > MAX_HELPER_CALLBACKS) continue;
    const call = () => m.repeat(() => took(m.call([atom], argument, manyOf(argument), site)));
    // A schema keeps its async refinement for later, when the session's own code is not running.
    if ((atom.code.node as t.Function).async && keptForLater.test(spelling(site)))
      m.replay.apart('check', m.state, call);
    else call();
  }
}

/** Gives a value to outside code for it to keep. */
export function handOver(m: Machine, target: Opaque, value: Value, site: t.Node): void {
  noteEscape(m, target, value);
  callBack(m, target.origin, [...reachable(m, value)], site, (result) => noteEscape(m, target, result));
}

const makesItsOwnResults = /^(Intl|Date|RegExp|Buffer|JSON|URL\w*|fetch|\w*Error|node:(crypto|fs|path)\b.*)$/;
const makesTokens = /\.randomUUID$|^uuid\.v\d$|^(nanoid|ulid|(@sindresorhus\/)?slugify)\b/;
const keeps = /\.(m?set|put|add|push|insert|append|store|save|register|cache|wrap|emit|publish|provide|bind)\w*\(…\)$/;
const choosesOne = /\b(with|otherwise|when|match|fold|cata|cond|getOrElse|memo\w*|mem|once|tryCatch|\w*[rR]etry)\(…\)$/;

/** An origin for the result of one call, so that what is unknown about it does not spread to the whole package. */
function originOfCall(m: Machine, { name }: Origin, site: t.Node, trust: Origin['trust']): Origin {
  return m.slot<Origin>(site, `${trust} ${name}`, () => {
    const passesOn = { value: NOTHING, count: choosesOne.test(spelling(site)) ? 'one' : 'many' } as const;
    return { name, trust, atoms: new Map(), passesOn: trust === 'data' ? { ...passesOn } : undefined };
  });
}

/** The origin of a call's result. A package makes no templates, but may pass on those that it or its callbacks give. */
function followCall(m: Machine, callee: Opaque, args: Value, atoms: readonly Atom[], site: t.Node): Origin {
  const { origin } = callee;
  const isGiven = atoms.some((atom) => isXml(atom) || atom.kind === 'answer');
  const isOnInstance = isGiven && callee.path.includes('(');
  if (origin.trust !== 'data' || m.summary.discarded.has(site) || isOnInstance || keeps.test(spelling(site))) {
    handOver(m, callee, args, site);
    return origin;
  }
  const unknown = () => originOfCall(m, origin, site, 'foreign');
  let passed = unionOf(
    [callee, ...atoms],
    (atom) => (atom.kind === 'opaque' && atom.origin.passesOn?.value) || NOTHING,
  );
  let isLost = isGiven;
  callBack(m, isGiven ? unknown() : origin, atoms, site, (result) => {
    const value = plain(awaited(result));
    if (!holdsOurs(m, value)) return;
    const isContent = (atom: Atom) => atom.kind !== 'answer' && (atom.kind !== 'object' || atom.shape === 'array');
    if ([...reachable(m, value)].every(isContent))
      passed = union(passed, plain(toContent(m, value, site, 'passed on')));
    else isLost = true;
  });
  if (isLost) return unknown();
  if (passed.length === 0) return origin;
  const passing = originOfCall(m, origin, site, 'data');
  passing.passesOn!.value = m.grow(passing.passesOn!.value, passed);
  return passing;
}

/** A date in a format such as `yyyy-MM-dd`. */
function formatsAsToken({ origin, path }: Opaque, args: List): boolean {
  const format = soleConstant(args.at(-1)?.value ?? NOTHING)?.value;
  return (
    /^(date-fns|dayjs|moment|luxon)\b/.test(origin.name) &&
    /format/i.test(path) &&
    /^[yYMdDHhms_-]+$/.test(String(format))
  );
}

export function callOutside(m: Machine, callee: Opaque, args: List, site: t.Node): Value {
  m.replay.callOutside(callee, site);
  if (callee.origin.trust === 'unreached') {
    for (const atom of itemsOf(args)) if (atom.kind === 'flow') m.replay.delegated(atom);
    return [callee];
  }
  const atoms = [...reachable(m, itemsOf(args))];
  const origin = followCall(m, callee, itemsOf(args), atoms, site);
  if (makesTokens.test(origin.name + callee.path)) return text(TOKEN);
  if (formatsAsToken(callee, args)) return text(TOKEN);
  const declared = declaredResult(m, callee, site);
  if (declared) return declared;
  const path = '.(result)';
  const call = site.type === 'CallExpression' && !origin.isStored && m.files.isOwn(site) ? { callee, site } : undefined;
  const result = call
    ? [remember(origin.atoms, site, (): Opaque => ({ kind: 'opaque', origin, path, call }))]
    : opaque(origin, path);
  if (makesItsOwnResults.test(origin.name)) return result;
  const foreign = atoms
    .filter((atom) => atom.kind === 'opaque')
    .filter((atom) => atom.origin.trust === 'foreign' && atom.origin !== origin);
  return union(
    result,
    unionOf(foreign, (atom) => opaque(atom.origin)),
  );
}
