import type * as t from '@babel/types';
import type { Flow, Opaque } from '../domain/atoms.js';
import { cellAt, type Store } from '../domain/store.js';
import { remember } from '../domain/values.js';
import type { Findings } from '../findings.js';
import { addYield, moveIntoStep, type Mend } from '../mends.js';
import { describePlace, placeOf } from '../source/source-file.js';
import { isCall, isMember, isWithin, spelling } from '../source/syntax-tree.js';

/** Whose code is running. A session's is replayed; the last four are the parts of a session that are not. */
type Mode = 'loading' | 'host' | 'session' | 'step' | 'shared block' | 'code gap' | 'check';

const ioModules =
  /^node:(fs|net|tls|https?|http2|dgram|dns|child_process|cluster|worker_threads|readline|timers|sqlite)\b/;
const ioGlobals =
  /^(fetch|set(Timeout|Interval|Immediate)|queueMicrotask|WebSocket)\b|^(node:)?process\.(nextTick|std)/;
const ioPackages =
  /^(pg|postgres|mysql2?|sqlite3|better-sqlite3|mongodb|mongoose|knex|kysely|sequelize|typeorm|drizzle-orm|@prisma\/client|(io)?redis|axios|got|ky|undici|node-fetch|superagent|nodemailer|stripe|fs-extra|execa|@aws-sdk\/[\w-]+)(\.|$)/;
const randomness =
  /^(node:)?crypto\b.*\.(random|getRandomValues|generate)|^(uuid\.v[1467]|nanoid|ulid|(@paralleldrive\/)?cuid2?|shortid)\b|^(lodash(-es)?|underscore)\.(shuffle|sample|sampleSize|random|uniqueId)\b/i;
const newIds = /^(bson|mongodb|mongoose)\b.*\.(ObjectId|UUID)$/;
const ofTheNode = /^node:os\.(hostname|networkInterfaces|uptime|freemem|loadavg)/;
const caches = /^[@\w/-]*(cache|lru|keyv)/;
const clocks = /^(node:)?(process\.(hrtime|uptime|memoryUsage|cpuUsage)|(perf_hooks\.)?performance\.now)/;

/** Methods of strings and arrays that no client has. What was read while loading is mostly used through these. */
const pureMethods = /\.(split|slice|substr|replaceAll|concat|flat|toSorted|toReversed|at|trim(Start|End))\(…\)$/;
const IN_A_STEP = 'Move it into `yield* this.step(…)`.';

interface Access {
  readonly at: t.Node;
  readonly key: string | undefined;
}

export function isIoPackage(name: string): boolean {
  return ioPackages.test(name);
}

function subjectOf(node: t.Node): string {
  return spelling(isCall(node) && isMember(node.callee) ? node.callee.object : node);
}

/** Watches the interpreter for what would make a session run differently when it is replayed. */
export class ReplayWatch {
  mode: Mode = 'loading';
  /** The state when the modules had loaded. What exists in it outlives any thread. */
  moduleState: Store | undefined;
  operationsRun = 0;
  /** Counts the uses of randomness and of the clock. */
  chances = 0;
  /** The cells in which each memo keeps its results. */
  private readonly memos = new Map<t.Node, Set<number>>();
  /** The session's state when the running step, shared block, code gap or check began. */
  private threadState: Store | undefined;
  private readonly madeApart = new Set<number>();
  private readonly reads = new Map<number, Map<t.Node, Set<string | undefined>>>();
  private readonly writes = new Map<number, Map<t.Node, Access>>();
  /** Calls into a package's cache, by the package: those in a session's own code, and one that changes it elsewhere. */
  private readonly cacheReads = new Map<t.Node, string>();
  private readonly cacheWrites = new Map<string, t.Node>();
  /** Counts the writes that another thread's reads may clash with. */
  lastingWrites = 0;
  private readonly faultyWrites = new Set<t.Node>();
  private readonly flows = new Map<Flow, 'operation' | 'helper' | 'run'>();

  constructor(private readonly findings: Findings) {}

  get replayed(): boolean {
    return this.mode === 'session';
  }

  /** Whether a part of a session is running that replay skips. */
  get isApart(): boolean {
    return this.mode !== 'loading' && this.mode !== 'host' && this.mode !== 'session';
  }

  begin(mode: Mode): void {
    this.mode = mode;
    this.threadState = undefined;
    this.madeApart.clear();
  }

  /** Gives a way back to the present mode. */
  mark(): () => void {
    const { mode, threadState } = this;
    return () => Object.assign(this, { mode, threadState });
  }

  /** Runs a part of a session that is skipped on replay. Outside a session it is ordinary code. */
  apart<T>(mode: Mode, state: Store | undefined, body: () => T): T {
    if (!this.replayed) return body();
    [this.mode, this.threadState] = [mode, state];
    const result = body();
    this.begin('session');
    return result;
  }

  /** Runs a function that has the shape of a memo. It is none if chance has a part in what it keeps. */
  memoising<T>(memo: t.Node, address: number, body: () => T): T {
    const { chances } = this;
    remember(this.memos, memo, () => new Set<number>()).add(address);
    const result = body();
    if (this.chances === chances) return result;
    this.memos.delete(memo);
    for (const { at, key } of this.writes.get(address)?.values() ?? [])
      if (isWithin(at, memo)) this.write(address, key, at, true);
    return result;
  }

  private isInMemo(address: number, at: t.Node): boolean {
    return [...this.memos].some(([memo, cells]) => cells.has(address) && isWithin(at, memo));
  }

  created(address: number): void {
    if (this.threadState) this.madeApart.add(address);
  }

  /** No `key` means the variable itself, or any part of the object. */
  read(address: number, key: string | undefined, at: t.Node): void {
    if (!this.replayed || !cellAt(this.moduleState, address)) return;
    const places = remember(this.reads, address, () => new Map<t.Node, Set<string | undefined>>());
    remember(places, at, () => new Set<string | undefined>()).add(key);
  }

  write(address: number, key: string | undefined, at: t.Node, isPublic: boolean): void {
    if (cellAt(this.moduleState, address)) {
      this.lastingWrites++;
      const places = remember(this.writes, address, () => new Map<t.Node, Access>());
      places.set(at, { at, key: places.has(at) && places.get(at)!.key !== key ? undefined : key });
      if ((this.mode !== 'session' && this.mode !== 'shared block') || this.isInMemo(address, at)) return;
      this.faultyWrites.add(at);
      const again = this.replayed ? 'every replay would change it again' : 'a shared block may be tried again';
      this.report(
        at,
        `\`${subjectOf(at)}\` outlives the thread, and ${again}. Keep it in shared data, or change it in a step.`,
      );
    } else if (cellAt(this.threadState, address) && !this.madeApart.has(address) && !isPublic) {
      const mend =
        this.mode === 'code gap'
          ? 'Work it out before the show.'
          : this.mode === 'check'
            ? 'Work it out after the show.'
            : 'Return the value, and assign it outside.';
      this.report(
        at,
        `\`${subjectOf(at)}\` belongs to the thread but is changed in a ${this.mode}, which does not run on replay. ${mend}`,
      );
    }
  }

  writeGlobal(at: t.Node): void {
    if (this.replayed)
      this.report(at, `\`${spelling(at)}\` outlives the thread, and every replay would change it again. ${IN_A_STEP}`);
  }

  readOutside({ origin, path }: Opaque, name: string, at: t.Node): void {
    if (this.replayed && origin.name + path === 'node:process.env' && name !== 'NODE_ENV')
      this.report(at, `\`${spelling(at)}\` may be another on the node that replays this. ${IN_A_STEP}`);
  }

  /** `Date.now` or `Math.random`, as it was before a session's own took its place. */
  callCaptured(name: string, at: t.Node): void {
    if (this.replayed)
      this.report(
        at,
        `\`${spelling(at)}\` is the real \`${name}\`, which differs on every replay. Write \`${name}()\` here.`,
      );
  }

  private useCache({ origin }: Opaque, at: t.Node): void {
    if (origin.isStored || !caches.test(origin.name)) return;
    if (this.replayed && /\.(get|has|peek)\(…\)$/.test(spelling(at))) this.cacheReads.set(at, origin.name);
    else if (!this.replayed && this.mode !== 'loading' && /\.(set|put|del|delete|clear)\(…\)$/.test(spelling(at))) {
      this.cacheWrites.set(origin.name, at);
      this.lastingWrites++;
    }
  }

  callOutside(callee: Opaque, at: t.Node): void {
    const { origin, path } = callee;
    this.useCache(callee, at);
    if ((!this.replayed && this.mode !== 'shared block') || origin.isStored || pureMethods.test(spelling(at))) return;
    const [name, call] = [origin.name + path, `\`${spelling(at)}\``];
    const isId = newIds.test(name);
    if (isId && 'arguments' in at && at.arguments.length > 0) return;
    const doesIo = !isId && (ioModules.test(name) || ioGlobals.test(name) || isIoPackage(name));
    if (!this.replayed) {
      if (doesIo) this.report(at, `${call} does I/O in a shared block, which may be tried again. ${IN_A_STEP}`);
    } else if (isId || randomness.test(path ? name : `${name}.${spelling(at)}`)) {
      this.report(
        at,
        `${call} gives another value on every replay. Use \`this.uuid()\` or \`Math.random()\`, or a step.`,
        moveIntoStep(at),
      );
    } else if (clocks.test(name)) {
      this.report(at, `${call} gives another value on every replay. Use \`Date.now()\`, or a step.`, moveIntoStep(at));
    } else if (ofTheNode.test(name)) {
      this.report(at, `${call} may be another on the node that replays this. ${IN_A_STEP}`);
    } else if (doesIo) {
      this.report(
        at,
        `${call} does I/O outside a step, so every replay would do it again. ${IN_A_STEP}`,
        moveIntoStep(at),
      );
    }
  }

  promise(at: t.Node): void {
    if (this.replayed)
      this.report(
        at,
        `\`${spelling(at)}\` makes a promise, which a session cannot wait for. ${IN_A_STEP}`,
        moveIntoStep(at),
      );
  }

  /** Notes an operation or helper that does nothing unless `yield*` runs it. */
  expectDelegation(flow: Flow, kind: 'operation' | 'helper'): void {
    if (this.replayed && !this.flows.has(flow)) this.flows.set(flow, kind);
  }

  isWaitingOperation(flow: Flow): boolean {
    return this.flows.get(flow) === 'operation';
  }

  delegated(flow: Flow): void {
    this.flows.set(flow, 'run');
  }

  reportUndelegated({ site }: Flow): void {
    this.report(site, `\`${spelling(site)}\` does nothing without \`yield*\` in front of it.`, addYield(site));
  }

  report(at: t.Node, message: string, mend?: Mend): void {
    this.findings.report('replay', at, message, '', mend);
  }

  /** Reports what can only be known once all the code has been read. */
  finish(): void {
    for (const [flow, status] of this.flows) if (status !== 'run') this.reportUndelegated(flow);
    for (const [address, places] of this.writes) {
      const writes = [...places.values()];
      for (const [at, keys] of this.reads.get(address) ?? []) {
        // A memo gives the same whatever it has kept, or has been made to forget.
        const isHarmless = (write: t.Node) =>
          this.isInMemo(address, at) &&
          (this.isInMemo(address, write) || /\.(clear|delete)\(…\)$/.test(spelling(write)));
        const clashes = writes.filter(
          ({ key, at }) => (key === undefined || keys.has(key) || keys.has(undefined)) && !isHarmless(at),
        );
        // Where the write is reported, that finding says enough.
        if (clashes.length === 0 || clashes.some((write) => this.faultyWrites.has(write.at))) continue;
        this.reportStaleRead(at, clashes[0]!.at);
      }
    }
    for (const [at, name] of this.cacheReads)
      if (this.cacheWrites.has(name)) this.reportStaleRead(at, this.cacheWrites.get(name)!);
  }

  private reportStaleRead(at: t.Node, write: t.Node): void {
    const changed = describePlace(placeOf(write), placeOf(at).file);
    const message = `\`${subjectOf(at)}\` outlives the thread and is changed at ${changed}, so a replay may read another value. Read it in a step, or keep it in shared data.`;
    this.findings.reportOnce('replay', at, message, { cause: JSON.stringify(placeOf(write)) });
  }
}
