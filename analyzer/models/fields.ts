import type * as t from '@babel/types';
import type { Answer, Primitive, Probe, Value } from '../domain/atoms.js';
import { answerTo, type Receive } from '../domain/documents.js';
import { ALWAYS } from '../domain/guards.js';
import { listOf, manyOf } from '../domain/lists.js';
import { DIGITS, patternsOf, STRING, text } from '../domain/strings.js';
import { BOOLEAN, NOTHING, NULL, NUMBER, redescribe, remember, under, union, unionOf } from '../domain/values.js';
import type { Machine } from '../machine/machine.js';
import { native, natives, type Call } from '../machine/natives.js';
import { renewed } from '../machine/rounds.js';
import { variableOf } from '../machine/variables.js';
import { isCall, isMember, unwrapped } from '../source/syntax-tree.js';

/** A probe if the `Fields` are read straight from a variable, which a test of the result can then narrow. */
function probe(m: Machine, answers: Value, of: Probe['of'], access: t.Node, otherwise: Value): Value {
  const variable = isMember(access) ? variableOf(m, access.object) : undefined;
  return unionOf(answers, (answer) => {
    if (answer.kind !== 'answer' || variable === undefined) return otherwise;
    const { show } = answer;
    return [remember(show.atoms, `${of} ${variable}`, (): Probe => ({ kind: 'probe', of, show, variable }))];
  });
}

function narrowed(answer: Answer, { of }: Probe, value: Primitive, equal: boolean): Value {
  if (of === 'skipped') {
    const skipped = value === equal;
    return answer.skipped === !skipped ? NOTHING : [answerTo(answer.show, { ...answer, skipped })];
  }
  // A test for truth asks whether the name is empty.
  const name = value === false ? '' : value;
  if (typeof name !== 'string') return [answer];
  if (answer.pressed !== undefined) return (answer.pressed === name) === equal ? [answer] : NOTHING;
  if (answer.notPressed.includes(name)) return equal ? NOTHING : [answer];
  const facts = equal ? { pressed: name, notPressed: [] } : { notPressed: [...answer.notPressed, name].sort() };
  return [answerTo(answer.show, { ...answer, ...facts })];
}

/** Keeps what follows from `subject`, whose value is `tested`, being equal or not to `value`. */
export function learnFromProbe(m: Machine, subject: t.Node, tested: Value, value: Primitive, equal: boolean): void {
  const probes = tested.filter((atom) => atom.kind === 'probe');
  const [first] = probes;
  if (
    !first ||
    probes.length < tested.length ||
    probes.some(({ variable, of }) => variable !== first.variable || of !== first.of)
  )
    return;
  // One that was kept in an object may be from an earlier round of a loop.
  if (first.of === 'submit' ? isMember(unwrapped(subject)) : typeof value !== 'boolean') return;
  m.refine(first.variable, (held) =>
    redescribe(held, (atom) =>
      atom.kind === 'answer' && probes.some(({ show }) => show === atom.show)
        ? narrowed(atom, first, value, equal)
        : [atom],
    ),
  );
}

function note({ m, node, self, arg }: Call, method: Receive['method']): void {
  const receive = m.slot<Receive>(node, method, () => {
    const made = { site: node, method, answers: NOTHING, names: NOTHING };
    m.summary.receives.push(made);
    return made;
  });
  const isLaterRound = m.rounds.revisit(receive);
  receive.answers = renewed(receive.answers, under(self, m.state?.path ?? ALWAYS), isLaterRound);
  receive.walked = m.walked;
  receive.names = renewed(receive.names, arg(0), isLaterRound);
}

function uploadedFile({ m, node }: Call): Value {
  const members = { filename: STRING, contentType: STRING, charset: STRING, size: NUMBER };
  return m.slot(node, 'upload', () =>
    native('UploadedFile', undefined, (name) => members[name as 'size'] ?? m.data('request')),
  );
}

const fieldMethods = natives({
  receive: (call) => {
    const { m, node, self, args, arg } = call;
    note(call, args.length > 1 ? 'receiveOr' : 'receive');
    return unionOf(patternsOf(arg(0)), (name) => {
      if (name === 'submit') return probe(m, self, 'submit', isCall(node) ? node.callee : node, STRING);
      return /^submit\.[xy]$/.test(name) ? text(DIGITS) : union(STRING, args.length > 1 ? arg(1) : NULL);
    });
  },
  receiveAll: (call) => (note(call, 'receiveAll'), call.m.array(call.node, manyOf(STRING))),
  file: (call) => (note(call, 'file'), union(uploadedFile(call), NULL)),
  files: (call) => (note(call, 'files'), call.m.array(call.node, manyOf(uploadedFile(call)))),
});

/** Fields that come from no page of ours, such as `this.args`. Nothing is known of them, so nothing is checked. */
export const uncheckedFields: Value = native('Fields', undefined, (name, { m }) => {
  return name === 'unchecked' ? uncheckedFields : (fieldMethods.get(name) ?? m.data('request'));
});

export function answerMember(m: Machine, answer: Answer, name: string, at: t.Node): Value | undefined {
  if (name === 'skipped') return probe(m, [answer], 'skipped', at, BOOLEAN);
  if (name === 'unchecked') return [answerTo(answer.show, { ...answer, unchecked: true })];
  if (!/^(data|argList|argMap)$/.test(name)) return fieldMethods.get(name);
  note({ m, node: at, self: [answer], args: listOf([]), arg: () => NOTHING }, 'everything');
  return m.data('request');
}
