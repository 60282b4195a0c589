import type * as t from '@babel/types';
import type { Doctype } from '../../lib/validity/rules.js';
import type { Content, Reference, Show, Value } from '../domain/atoms.js';
import type { Receive } from '../domain/documents.js';
import type { Unknown } from '../domain/guards.js';
import type { JourneyOutline } from '../domain/journeys.js';

/** The thread whose code is being read. */
interface RunningThread {
  readonly identity: Unknown;
  readonly service: Value;
  readonly doctypes: readonly Doctype[];
  readonly journey: JourneyOutline | undefined;
  /** Whether `continueUrl()` has been asked for since the last page. */
  readonly linked: { get(): Value; set(value: Value): void };
  /** Notes a `restart` with what it carries. */
  readonly restart?: (carried: Value) => void;
}

/** What interpreting the program leaves for the checks, and for the next entry point. */
export class Summary {
  readonly contents: Content[] = [];
  readonly shows: Show[] = [];
  readonly receives: Receive[] = [];
  readonly journeys: JourneyOutline[] = [];
  readonly classes = new Set<Reference>();
  /** The instances that the program makes of its service classes. */
  readonly instances = new Map<Reference, Value>();
  /** The `doctype` option under which each service class is mounted. */
  readonly mounted = new Map<Reference, Value>();
  /** The `allowAttributes` options of all calls of `jwig`. */
  readonly allowAttributes = new Set<string>();
  /** The shared data of each service instance. */
  readonly sharedData = new Map<Reference, Value>();
  /** Functions that were handed to outside code while loading, which may call them at any time. */
  readonly callbacks = new Map<Reference, { site: t.Node; argument: Value }>();
  /** The functions that were made, and whether they were ever run. */
  readonly functions = new Set<Reference>();
  readonly called = new Set<t.Node>();
  /** The calls in threads' own code, and whether a function was ever found for each. */
  readonly calls = new Map<t.Node, boolean>();
  /** The calls that are statements, so that what they give is not used. */
  readonly discarded = new WeakSet<t.Node>();
  /** The functions that had too many paths, and are taken for outside code. */
  readonly unread = new Set<t.Node>();
  thread: RunningThread | undefined;

  /** Notes that the running thread has code which is not read. */
  noteUnreadCode(): void {
    if (this.thread?.journey) this.thread.journey.isPartlyRead = true;
  }
}
