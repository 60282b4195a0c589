import type * as t from '@babel/types';
import type { Environment, Origin, Show } from '../../analyzer/domain/atoms.js';
import { atomsBelow, isContent } from '../../analyzer/domain/documents.js';
import { cellAt, type Cell } from '../../analyzer/domain/store.js';
import { references, remember } from '../../analyzer/domain/values.js';
import { Findings } from '../../analyzer/findings.js';
import { Interpreter } from '../../analyzer/interpreter/interpreter.js';
import type { Scope } from '../../analyzer/machine/scope.js';
import type { FileGraph } from '../../analyzer/source/file-graph.js';
import type { Edit } from './edit.js';

/** What one entry point can leave for another. Lists are apart, since many threads add to them and few look inside. */
type Part = 'module state' | 'shared objects' | 'shared lists';

interface Footprint {
  /** The files whose code it runs or whose templates it shows. It can cause a finding in no other. */
  readonly files: Set<string>;
  readonly reads: Set<Part>;
  readonly writes: Set<Part>;
}

/** What a whole analysis saw. An entry point is known by its node, which lasts as long as its file is unchanged. */
export interface Footprints {
  readonly ofEntries: ReadonlyMap<t.Node, Footprint>;
  readonly called: ReadonlySet<t.Node>;
}

/** An interpreter that notes what each entry point touches. */
export class Tracker extends Interpreter {
  private readonly ofEntries = new Map<t.Node, Footprint>();
  private readonly showing = new Map<Show, Footprint>();
  /** Outside code that holds no template, until an entry point hands it one. */
  private readonly trusted = new Set<Origin>();
  private current: Footprint | undefined;
  /** Shared data is made after all module state, so an address tells which of the two it is in. */
  private firstShared: number | undefined;

  constructor(files: FileGraph) {
    super(files, new Findings());
  }

  /**
   * Runs only the entry points that can cause a finding in `file`, and those that write what any of them reads. With an
   * `edit`, those in the file are left out too, unless it reaches their code or what they read.
   */
  narrowTo(file: string, { ofEntries, called }: Footprints, edit?: Edit): void {
    const [wanted, affected] = [new Set<t.Node>(), new Set<t.Node>()];
    const meets = (parts: ReadonlySet<Part>, side: 'reads' | 'writes', entries: ReadonlySet<t.Node>) =>
      [...parts].some((part) => [...entries].some((entry) => this.ofEntries.get(entry)?.[side].has(part)));

    this.wants = (entry) => {
      const known = ofEntries.get(entry);
      const former = entry.loc!.filename === file ? edit?.formerEntries(entry) : undefined;
      const footprints = known ? [known] : (former?.map((old) => ofEntries.get(old)!) ?? []);
      // A function that nothing calls is run by itself, but not one whose callers are merely left out.
      const isAffected = known
        ? known.files.has(file)
        : former
          ? footprints.some(({ reads }) => meets(reads, 'writes', affected))
          : !called.has(entry);
      if (isAffected) affected.add(entry);
      if (isAffected || footprints.some(({ writes }) => writes.has('module state') || meets(writes, 'reads', wanted)))
        wanted.add(entry);
      return wanted.has(entry);
    };
  }

  footprints(): Footprints {
    for (const [{ document, fragments, powerforms }, { files }] of this.showing) {
      for (const atom of atomsBelow([...document, ...fragments, ...powerforms])) {
        if (isContent(atom) && 'site' in atom) files.add(atom.site.loc!.filename);
      }
    }
    return { ofEntries: this.ofEntries, called: this.summary.called };
  }

  override enter<T>(entry: t.Node, run: () => T): T {
    const { sharedData, shows } = this.summary;
    this.firstShared ??= Math.min(...references([...sharedData.values()].flat()).map(({ address }) => address));
    const footprint = remember(this.ofEntries, entry, () => ({
      files: new Set([entry.loc!.filename]),
      reads: new Set<Part>(['module state']),
      writes: new Set<Part>(),
    }));
    const [showsBefore, writesBefore] = [shows.length, this.replay.lastingWrites];
    this.forgetDistrusted();
    this.current = footprint;
    const result = run();
    this.current = undefined;
    if (this.forgetDistrusted() || this.replay.lastingWrites > writesBefore) footprint.writes.add('module state');
    for (const show of shows.slice(showsBefore)) this.showing.set(show, footprint);
    return result;
  }

  /** Gives whether there were any. */
  private forgetDistrusted(): boolean {
    const { size } = this.trusted;
    for (const origin of this.trusted) if (origin.trust !== 'data') this.trusted.delete(origin);
    return this.trusted.size < size;
  }

  override origin(name: string, trust?: Origin['trust']): Origin {
    const origin = super.origin(name, trust);
    if (origin.trust === 'data') this.trusted.add(origin);
    return origin;
  }

  override scopeFor(node: t.Node, names: () => Iterable<string>, parent?: Environment): Scope {
    this.current?.files.add(node.loc!.filename);
    return super.scopeFor(node, names, parent);
  }

  override cell(address: number, depth?: 'whole' | 'shape'): Cell | undefined {
    const cell = this.current && address >= this.firstShared! ? cellAt(this.world.store, address) : undefined;
    if (cell && !cell.items) this.current!.reads.add('shared objects');
    // A list whose length is known would lose it to another thread's `push`.
    else if (cell && (depth !== 'shape' || cell.items!.some(({ count }) => count !== 'many')))
      this.current!.reads.add('shared lists');
    return super.cell(address, depth);
  }

  override update(address: number, change: (cell: Cell) => Cell, certain?: boolean): void {
    const cell = this.current && cellAt(this.world.store, address);
    if (cell)
      this.current!.writes.add(
        address < this.firstShared! ? 'module state' : cell.items ? 'shared lists' : 'shared objects',
      );
    super.update(address, change, certain);
  }
}
