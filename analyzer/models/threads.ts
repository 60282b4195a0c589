import type * as t from '@babel/types';
import { Service } from '../../lib/service/service.js';
import { Journey } from '../../lib/thread/authoring/journey.js';
import { Page, Seslet } from '../../lib/thread/authoring/one-shot-threads.js';
import { Session } from '../../lib/thread/authoring/session.js';
import type { Value } from '../domain/atoms.js';
import { listOf } from '../domain/lists.js';
import { STRING, text, TOKEN, URL_TEXT } from '../domain/strings.js';
import { BOOLEAN, constant, NUMBER, UNDEFINED, unionOf } from '../domain/values.js';
import { annotated } from '../machine/annotations.js';
import type { Machine } from '../machine/machine.js';
import { each, native, natives, type Call, type Model } from '../machine/natives.js';
import { copyOf } from './copies.js';
import { uncheckedFields } from './fields.js';
import { checkStepInSection, journeyMember } from './journeys.js';
import { operation, optionOf, promised } from './operations.js';
import { settledValue } from './promises.js';
import { send, show } from './shows.js';
import { loadTemplate } from './templates.js';
import { waitingMethods } from './waiting.js';

/** Runs the function of a step or a shared block. What it returns is stored, so the thread gets a copy. */
function recorded({ m, node }: Call, mode: 'step' | 'shared block', work: Value, argument: Value): Value {
  const result = m.replay.apart(mode, m.state, () =>
    copyOf(m, settledValue(m, m.call(work, UNDEFINED, listOf([argument]), node), node), node),
  );
  m.mayThrow();
  return annotated(m, result, (node as t.CallExpression).typeParameters?.params[0]);
}

function step(call: Call): Value {
  const { m, node, arg } = call;
  checkStepInSection(call);
  const mayRetry = optionOf(call, optionOf(call, arg(2), 'retry'), 'when');
  m.replay.apart('step', m.state, () => m.maybe(() => m.call(mayRetry, UNDEFINED, listOf([m.data('error')]), node)));
  return recorded(call, 'step', arg(1), m.data('request'));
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
  uuid: ({ m }) => (m.replay.chances++, text(TOKEN)),
  continueUrl: ({ m }) => continuation(m, text(`https://${TOKEN}/`)),
  setTemporaryReply: ({ m, node, arg }) => (send(m, node, arg(0)), UNDEFINED),
  show: operation(show),
  exit: operation(({ m, node, arg }) => (send(m, node, arg(0)), m.leave())),
  ...each(
    'redirect back',
    operation(({ m }) => m.leave()),
  ),
  restart: operation(({ m, node, arg }) => (m.summary.thread?.restart?.(copyOf(m, arg(0), node)), m.leave())),
  step: operation(step),
  shared: operation((call) => recorded(call, 'shared block', call.arg(1), sharedData(call.m, serviceOf(call.m)))),
});

const serviceMethods = natives({
  ...helpers,
  ...tasks(promised),
  shared: promised((call) => recorded(call, 'shared block', call.arg(0), sharedData(call.m, call.self))),
});

function threadMember(m: Machine, name: string): Value | undefined {
  if (name === 'service') return serviceOf(m);
  if (name === 'args') return uncheckedFields;
  if (name === 'intKey') return continuation(m, text(TOKEN));
  if (name === 'serverUrl') return text(`https://${TOKEN}`);
  if (name.endsWith('Url') && !threadMethods.has(name)) return URL_TEXT;
  return name === 'canGoBack' ? BOOLEAN : threadMethods.get(name);
}

function sessionMember(m: Machine, name: string): Value | undefined {
  return waitingMethods.get(name) ?? threadMember(m, name);
}

const instanceFields = new Map([
  ...Object.entries(each('showTimeout replyTimeout terminatedTimeout', NUMBER)),
  ['validateXhtml', BOOLEAN],
  ['contentType', STRING],
]);

/**
 * The real class says which members there are, so one without a model is taken for plain data and not for a slip. Its
 * own name is of no use, since bundling may change it.
 */
function baseClass(
  kind: string,
  real: { prototype: object },
  member: (m: Machine, name: string) => Value | undefined,
): Value {
  const prototype = native(`${kind}.prototype`, undefined, (name, { m }) => {
    if (!(name in real.prototype)) return real === Service ? undefined : instanceFields.get(name);
    return name in Object.prototype ? undefined : (member(m, name) ?? m.data('request'));
  });
  return native(kind, undefined, (name) => (name === 'prototype' ? prototype : undefined));
}

export const baseClasses = {
  Session: baseClass('Session', Session, sessionMember),
  Journey: baseClass('Journey', Journey, (m, name) => journeyMember(name) ?? sessionMember(m, name)),
  Page: baseClass('Page', Page, threadMember),
  Seslet: baseClass('Seslet', Seslet, threadMember),
  Service: baseClass('Service', Service, (_, name) => serviceMethods.get(name)),
};
