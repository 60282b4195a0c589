import type * as t from '@babel/types';
import { Service } from '../../lib/service/service.js';
import { Page, Seslet } from '../../lib/thread/authoring/one-shot-threads.js';
import { Session } from '../../lib/thread/authoring/session.js';
import { atomsBelow, type CodeGap, type Show } from '../domain/documents.js';
import { itemAt, listOf } from '../domain/lists.js';
import { STRING, text, TOKEN, URL_TEXT } from '../domain/strings.js';
import {
  awaited,
  BOOLEAN,
  constant,
  each,
  isNullish,
  isUndefined,
  MISS,
  native,
  natives,
  NOTHING,
  NUMBER,
} from '../domain/values.js';
import { UNDEFINED, union, unionOf, type Atom, type Value } from '../domain/values.js';
import { annotated } from '../interpreter/annotations.js';
import { callValue, defer, type Call } from '../interpreter/calls.js';
import { inherits } from '../interpreter/classes.js';
import type { Machine } from '../interpreter/machine.js';
import { getNamed } from '../interpreter/properties.js';
import { spelling } from '../source/syntax-tree.js';
import { copyOf } from './copies.js';
import { answerTo, startingFields } from './fields.js';
import { loadTemplate, toContent } from './templates.js';

type Model = (call: Call) => Value;

const MAX_GAP_NESTING = 4;

function runCodeGaps(m: Machine, show: Show, content: Value, outer: readonly CodeGap[]): void {
  for (const gap of atomsBelow(content)) {
    if (gap.kind !== 'code' || outer.includes(gap)) continue;
    const context = m.slot(show.site, gap, () => m.frame.context.child(show.site, `gap ${m.newAddress()}`));
    m.within(context, () =>
      m.maybe(() => {
        const run = () =>
          toContent(m, awaited(callValue(m, gap.functions, UNDEFINED, [], gap.site)), gap.site, 'result');
        const result =
          outer.length < MAX_GAP_NESTING
            ? run()
            : m.giveUp(gap.site, 'The analysis cannot follow code gaps that nest this deeply.');
        show.gapResults.set(gap, union(show.gapResults.get(gap) ?? NOTHING, result));
        runCodeGaps(m, show, result, [...outer, gap]);
      }),
    );
  }
}

/** Notes that a document goes to the browser, and runs its code gaps. */
export function send(m: Machine, site: t.Node, document: Value, waits = false): Show {
  const show = m.slot<Show>(site, 'show', () => {
    const made: Show = {
      site,
      waits,
      linked: true,
      doctypes: new Set(),
      document: NOTHING,
      powerforms: NOTHING,
      gapResults: new Map(),
      atoms: new Map(),
    };
    m.summary.shows.push(made);
    return made;
  });
  if (!m.state) return show;
  for (const doctype of m.summary.thread?.doctypes ?? []) show.doctypes.add(doctype);
  show.document = union(
    show.document,
    document.filter((atom) => (waits ? atom !== MISS : !isUndefined(atom))),
  );
  m.replay.apart('code gap', m.state, () => runCodeGaps(m, show, document, []));
  m.mayThrow();
  return show;
}

function show({ m, node, arg }: Call): Value {
  const shown = send(m, node, arg(0), true);
  const { linked } = m.summary.thread ?? {};
  shown.linked &&= linked?.get().every((atom) => atom === constant(true)[0]) ?? false;
  linked?.set(constant(false));
  shown.powerforms = union(
    shown.powerforms,
    getNamed(m, arg(1), 'powerforms', node).filter((atom) => !isNullish(atom)),
  );
  return [answerTo(shown)];
}

/** Runs the function of a step or a shared block. What it returns is stored, so the thread gets a copy. */
function recorded({ m, node }: Call, mode: 'step' | 'shared block', work: Value, argument: Value): Value {
  const result = m.replay.apart(mode, m.state, () =>
    copyOf(m, awaited(callValue(m, work, UNDEFINED, listOf([argument]), node)), node),
  );
  m.mayThrow();
  return annotated(m, result, (node as t.CallExpression).typeParameters?.params[0]);
}

function sharedData(m: Machine, service: Value): Value {
  return unionOf(
    service,
    (instance) => (instance.kind === 'object' && m.summary.sharedData.get(instance)) || m.data('shared data'),
  );
}

function serviceOf(m: Machine): Value {
  return m.summary.thread?.service ?? m.unreached();
}

/** A session operation, which does its work when `yield*` runs it. */
function operation(model: Model): Model {
  return (call) => {
    const { m, node, self, args } = call;
    const { mode } = m.replay;
    if (mode === 'step' || mode === 'shared block' || mode === 'code gap') {
      m.replay.report(
        node,
        `\`${spelling(node)}\` cannot be used inside a ${mode}. Move it out, into the session's own code.`,
      );
    }
    const flow = defer(m, node, model, self, args, (made) => {
      m.replay.operationsRun++;
      return model({ ...call, args: made.args, arg: (index) => itemAt(made.args, index, UNDEFINED) });
    });
    m.replay.expectDelegation(flow, 'operation');
    return [flow];
  };
}

/** I/O on a service, or on a thread outside a session's own code. */
function promised(model: Model): Model {
  return (call) => {
    const { m, node } = call;
    if (m.replay.replayed)
      m.replay.report(
        node,
        `\`${spelling(node)}\` would run again on every replay. Use \`yield*\` with the session's own method of that name, or await it in a step.`,
      );
    return m.promise(
      node,
      m.replay.apart('host', undefined, () => model(call)),
    );
  };
}

function tasks(as: (model: Model) => Model): Record<string, Model> {
  return {
    get: as(loadTemplate),
    readFile: as(({ m }) => m.data('Buffer')),
    ...each(
      'sendMail setExcludeLock removeFile removeAccessControl',
      as(() => BOOLEAN),
    ),
    ...each(
      'checkpoint rollback releaseExcludeLock writeFile setFileAttributes makeUserFile setAccessControl',
      as(() => UNDEFINED),
    ),
  };
}

function operationOrPromise(model: Model): Model {
  const [inSession, elsewhere] = [operation(model), promised(model)];
  return (call) => (call.m.replay.replayed ? inSession : elsewhere)(call);
}

function continuation(m: Machine, value: Value): Value {
  m.summary.thread?.linked.set(constant(true));
  return value;
}

const helpers = {
  ...each('urlEncode urlDecode formatHttpTime', () => STRING),
  ...each('log addCookie setOutputEncoding enableSsl disableSsl', () => UNDEFINED),
};

const threadMethods = natives({
  ...helpers,
  ...tasks(operationOrPromise),
  getUrl: () => text(`https://${TOKEN}/`),
  uuid: () => text(TOKEN),
  continueUrl: ({ m }) => continuation(m, text(`https://${TOKEN}/`)),
  setTemporaryReply: ({ m, node, arg }) => (send(m, node, arg(0)), UNDEFINED),
  show: operation(show),
  exit: operation(({ m, node, arg }) => (send(m, node, arg(0)), m.leave())),
  ...each(
    'redirect back',
    operation(({ m }) => m.leave()),
  ),
  restart: operation(({ m, node, arg }) => (m.summary.thread?.restart?.(copyOf(m, arg(0), node)), m.leave())),
  step: operation((call) => recorded(call, 'step', call.arg(1), call.m.data('request'))),
  shared: operation((call) => recorded(call, 'shared block', call.arg(1), sharedData(call.m, serviceOf(call.m)))),
});

const serviceMethods = natives({
  ...helpers,
  ...tasks(promised),
  shared: promised((call) => recorded(call, 'shared block', call.arg(0), sharedData(call.m, call.self))),
});

function threadMember(m: Machine, name: string): Value | undefined {
  if (name === 'service') return serviceOf(m);
  if (name === 'args') return startingFields;
  if (name === 'intKey') return continuation(m, text(TOKEN));
  if (name === 'serverUrl') return text(`https://${TOKEN}`);
  if (name.endsWith('Url') && !threadMethods.has(name)) return URL_TEXT;
  return name === 'canGoBack' ? BOOLEAN : threadMethods.get(name);
}

const instanceFields = new Map([
  ...Object.entries(each('showTimeout replyTimeout terminatedTimeout', NUMBER)),
  ['validateXhtml', BOOLEAN],
  ['contentType', STRING],
]);

/** The real class says which members there are, so one without a model is taken for plain data and not for a slip. */
function baseClass(
  real: { name: string; prototype: object },
  member: (m: Machine, name: string) => Value | undefined,
): Value {
  const prototype = native(`${real.name}.prototype`, undefined, (name, { m }) => {
    if (!(name in real.prototype)) return real === Service ? undefined : instanceFields.get(name);
    return name in Object.prototype ? undefined : (member(m, name) ?? m.data('request'));
  });
  return native(real.name, undefined, (name) => (name === 'prototype' ? prototype : undefined));
}

export const baseClasses = {
  Session: baseClass(Session, threadMember),
  Page: baseClass(Page, threadMember),
  Seslet: baseClass(Seslet, threadMember),
  Service: baseClass(Service, (_, name) => serviceMethods.get(name)),
};

export function threadKindOf(atom: Atom): 'Session' | 'Page' | 'Seslet' | undefined {
  return (['Session', 'Page', 'Seslet'] as const).find((kind) => inherits(atom, baseClasses[kind]));
}

export function isServiceClass(atom: Atom): boolean {
  return inherits(atom, baseClasses.Service);
}
