import { JwigException } from '../../exceptions.js';
import type { ThreadType } from '../../service/bound.js';
import {
  isOwned,
  progressOf,
  THREAD_FORMAT,
  type Course,
  type Farewell,
  type Head,
  type Progress,
  type Shown,
  type State,
  type Status,
} from './head.js';

/** The states that each may lead to, other than itself. Any thread can also be terminated. */
export const successors: Readonly<Record<Status, readonly Status[]>> = {
  starting: ['running'],
  running: ['starting', 'showing', 'needsRequest', 'failed', 'paused', 'waiting', 'parked'],
  waiting: ['running'],
  showing: ['running', 'expiring'],
  needsRequest: ['running', 'expiring'],
  failed: ['running', 'expiring'],
  expiring: ['running', 'parked'],
  paused: ['running', 'needsRequest'],
  parked: ['paused', 'expiring'],
  terminated: [],
};

/** When a transition is made, and where the thread's code then stands, if that has changed. */
export interface Stance {
  time: number;
  code?: Pick<Head, 'op' | 'origin'>;
}

const receiptsKept = 24;
const timesKept = 64;

type Draft = { -readonly [Name in keyof Required<Head>]: Head[Name] };

/** Written out, so that all heads have one shape. Adding to what a spread has copied is several times slower. */
function copy(head: Head): Draft {
  return {
    format: head.format,
    service: head.service,
    thread: head.thread,
    version: head.version,
    state: head.state,
    since: head.since,
    op: head.op,
    origin: head.origin,
    shown: head.shown,
    history: head.history,
    owner: head.owner,
    listedFor: head.listedFor,
    secret: head.secret,
    access: head.access,
    uploads: head.uploads,
    parcels: head.parcels,
    drafts: head.drafts,
    wroteShared: head.wroteShared,
    receipts: head.receipts,
    keptTimes: head.keptTimes,
    crossings: head.crossings,
    discarded: head.discarded,
  };
}

function enter(head: Head, state: State, { time, code = head }: Stance): Draft {
  const from = head.state.status;
  const isNew = state.status !== from;
  if (isNew && state.status !== 'terminated' && !successors[from].includes(state.status)) {
    throw new JwigException(`A thread that is ${from} cannot become ${state.status}. This is a fault in jwig.`);
  }
  const next = copy(head);
  next.state = state;
  if (isNew) next.since = time;
  next.op = code.op;
  next.origin = code.origin;
  return next;
}

function progress(head: Head): Progress {
  return progressOf(head) ?? {};
}

/** The count goes with the operation, also through a wait for a request or for another node. */
function takeoversOf({ state }: Head): number | undefined {
  return 'progress' in state && 'takeovers' in state ? state.takeovers : undefined;
}

// From one state to another.

export function create(type: ThreadType, owner: string | undefined, time: number): Head {
  const state = { status: 'running', progress: {} } as const;
  const { name: thread, service, version } = type;
  return { format: THREAD_FORMAT, service: service.name, thread, version, state, since: time, owner };
}

/** A new thread's first commit, if it is about to run an effect. */
export function register(head: Head, at: Stance): Head {
  return enter(head, { status: 'starting', progress: progress(head) }, at);
}

/** A node goes on with the thread, and adds `news` to what is known of the interaction. */
export function work(head: Head, at: Stance, news?: Progress): Head {
  const takeovers = takeoversOf(head);
  return enter(head, { status: 'running', progress: { ...progressOf(head), ...news }, takeovers }, at);
}

/** `back` or `restart` has left the stored page behind. */
export function changeCourse(head: Head, at: Stance, rewound?: true, course?: Course): Head {
  return enter(head, { status: 'running', progress: { request: progress(head).request, rewound, course } }, at);
}

export function takeOver(head: Head, at: Stance): Head {
  const { state } = head;
  return isOwned(state) ? enter(head, { ...state, takeovers: (state.takeovers ?? 0) + 1 }, at) : work(head, at);
}

/** Its owner shuts down, which is no fault of the thread. */
export function handOver(head: Head, at: Stance): Head {
  return head.state.status === 'running' ? enter(head, { ...head.state, status: 'paused' }, at) : head;
}

export function pause(head: Head, at: Stance, news?: Progress): Head {
  return enter(head, { status: 'paused', progress: { ...progressOf(head), ...news } }, at);
}

export function show(head: Head, at: Stance, shown: Shown, deadline: number, path?: string): Head {
  const next = enter(head, { status: 'showing', deadline, at: path }, at);
  next.shown = shown;
  return next;
}

export function awaitRequest(head: Head, at: Stance, deadline: number, news?: Progress): Head {
  const takeovers = takeoversOf(head);
  return enter(head, { status: 'needsRequest', progress: { ...progressOf(head), ...news }, deadline, takeovers }, at);
}

/** What is known of the last request is dropped, since a wait may last for weeks. */
export function wait(
  head: Head,
  at: Stance,
  what: Pick<State & { status: 'waiting' }, 'signal' | 'away'>,
  news: Progress,
): Head {
  return enter(
    head,
    { status: 'waiting', progress: { ...progressOf(head), ...news, request: undefined }, ...what },
    at,
  );
}

export function fail(head: Head, at: Stance, retryKey: string, deadline: number): Head {
  return enter(head, { status: 'failed', progress: { rewound: progress(head).rewound }, deadline, retryKey }, at);
}

export function expire(head: Head, at: Stance): Head {
  return enter(head, { status: 'expiring' }, at);
}

export function park(head: Head, at: Stance, reason: string): Head {
  return enter(head, { status: 'parked', progress: progressOf(head), reason }, at);
}

export function unpark(head: Head, at: Stance): Head {
  return progressOf(head) ? pause(head, at, { failures: undefined, outOfTries: undefined }) : expire(head, at);
}

/** Keeps what its URL, its files and its collection need. The journal, uploads and drafts go with this commit. */
export function terminate(head: Head, { time, code = head }: Stance, farewell: Farewell, shown?: Shown): Head {
  const { format, service, thread, version, owner, listedFor, secret, access, receipts, wroteShared } = head;
  const state = { status: 'terminated', ...farewell } as const;
  return {
    format,
    service,
    thread,
    version,
    state,
    since: time,
    origin: code.origin,
    shown,
    owner,
    listedFor,
    secret,
    access,
    receipts,
    wroteShared,
    parcels: withoutParcels(head, Object.keys(head.uploads ?? {})).parcels,
  };
}

// Within a state.

/** The journal has grown, so the tries at the last operation are over. After an effect, no cut entry can come again. */
export function advance(head: Head, isPastReturn: boolean): Head {
  const { state } = head;
  if (isPastReturn && (head.keptTimes || head.discarded))
    head = { ...head, keptTimes: undefined, discarded: undefined };
  if (state.status !== 'running' || !(state.takeovers || state.progress.failures || state.progress.until)) return head;
  return {
    ...head,
    state: { status: 'running', progress: { ...state.progress, failures: undefined, until: undefined } },
  };
}

export function withTemporaryReply(head: Head, temporaryReply: Progress['temporaryReply']): Head {
  const { state } = head;
  if (state.status !== 'running') return head;
  return { ...head, state: { ...state, progress: { ...state.progress, temporaryReply } } };
}

/** The visitor has been sent on to where the thread leads them. */
export function withDepartureMade(head: Head): Head {
  const { state } = head;
  if (state.status === 'terminated') return { ...head, state: { ...state, isUnsent: undefined } };
  return state.status === 'waiting' && state.away
    ? { ...head, state: { ...state, away: { ...state.away, isUnsent: undefined } } }
    : head;
}

export function withHistory(head: Head, history: string): Head {
  const next = copy(head);
  next.history = history;
  return next;
}

export function withReceipts(head: Head, receipts: readonly string[]): Head {
  return receipts.length > 0
    ? { ...head, receipts: [...(head.receipts ?? []), ...receipts].slice(-receiptsKept) }
    : head;
}

export function withKeptTimes(head: Head, times: readonly (readonly [seed: string, time: number])[]): Head {
  const all = new Map([...Object.entries(head.keptTimes ?? {}), ...times]);
  return { ...head, keptTimes: Object.fromEntries([...all].slice(-timesKept)) };
}

export function withCrossing(head: Head): Head {
  return { ...head, crossings: (head.crossings ?? 0) + 1 };
}

export function withHoldings(
  head: Head,
  holdings: Partial<Pick<Head, 'owner' | 'listedFor' | 'secret' | 'access' | 'uploads' | 'drafts' | 'wroteShared'>>,
): Head {
  return { ...head, ...holdings };
}

export function withParcel(head: Head, name: string, key: string): Head {
  return { ...head, parcels: { ...head.parcels, [name]: key } };
}

export function withoutParcels(head: Head, names: readonly string[]): Head {
  if (!head.parcels) return head;
  const kept = Object.entries(head.parcels).filter(([name]) => !names.includes(name));
  return { ...head, parcels: kept.length > 0 ? Object.fromEntries(kept) : undefined };
}
