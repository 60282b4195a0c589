import { analyzeWith, type AnalyzeOptions } from '../../analyzer/analysis.js';
import type { Finding } from '../../analyzer/finding.js';
import { FileGraph } from '../../analyzer/source/file-graph.js';
import { readSource } from '../../analyzer/source/source-file.js';
import { Edit } from './edit.js';
import { Tracker, type Footprints } from './footprints.js';
import { withTemplateFindings } from './messages.js';
import { Snapshot } from './snapshot.js';

/** In milliseconds: how long a look at all of a project's files holds, at least and for each file. */
const [MIN_PAUSE, PAUSE_PER_FILE] = [1000, 1];
/** With fewer files than this, a look at them all is quick enough for each keystroke. */
const FEW_FILES = 500;
const USES_JWIG = /\bjwig\b|\bxml`|\.plug\(|\byield\s*\*/;

interface Analysis {
  readonly findings: Finding[];
  readonly footprints: Footprints;
  /** The files that it read closely. */
  readonly inputs: string[];
}

/** The project as it is on disk. */
interface Saved {
  readonly roots: readonly string[];
  readonly snapshot: Snapshot;
  /** The roots, and all that they import. */
  readonly members: ReadonlySet<string>;
  readonly graph: FileGraph;
  analysis?: Analysis;
}

/**
 * The files that are analysed together. They are analysed whole once, as saved. That answers for every file until one
 * changes, and for as long as only one differs, it tells which threads must be read again for that one.
 */
export class Project {
  private saved: Saved;
  private lookedAt = performance.now();
  private readonly askedSinceLook = new Set<string>();

  /** `settingsFiles` decide what the files' imports mean. */
  constructor(
    private readonly findRoots: () => string[],
    private readonly settingsFiles: readonly string[],
    private readonly options: Required<AnalyzeOptions>,
  ) {
    this.saved = this.survey(findRoots());
  }

  private survey(roots: readonly string[], earlier?: Snapshot): Saved {
    const snapshot = new Snapshot(earlier);
    const graph = new FileGraph(roots, () => {}, snapshot);
    const members = new Set(snapshot.paths);
    for (const path of this.settingsFiles) snapshot.watch(path);
    return { roots, snapshot, members, graph };
  }

  /** Catches up with the disk, and then tells whether the file is one of the project's. */
  includes(file: string): boolean {
    const { roots, snapshot, members, graph, analysis } = this.saved;
    // Only an editor asks twice for a file. `eslint .` asks for each once, and must not pay for all the others each time.
    const isDue =
      (this.askedSinceLook.has(file) && members.size < FEW_FILES) ||
      performance.now() - this.lookedAt > Math.max(MIN_PAUSE, members.size * PAUSE_PER_FILE);
    const present = isDue ? this.findRoots() : roots;
    const watched = isDue
      ? snapshot.paths
      : graph.selection.read.has(file)
        ? (analysis?.inputs ?? [...graph.selection.read])
        : [];
    const isOutdated = (path: string) => (path !== file || !analysis) && snapshot.hasChanged(path);
    if ((present !== roots && present.join() !== roots.join()) || watched.some(isOutdated)) {
      this.saved = this.survey(isDue ? present : this.findRoots(), snapshot);
    }
    if (isDue) {
      this.lookedAt = performance.now();
      this.askedSinceLook.clear();
    }
    this.askedSinceLook.add(file);
    return this.saved.members.has(file);
  }

  /** With `text` for the file's content, and every other file as it is saved. */
  findingsIn(file: string, text: string): Finding[] {
    const { snapshot, members, graph } = this.saved;
    const isRead = graph.selection.read.has(file);
    if (!isRead && !USES_JWIG.test(text)) return [];
    const isSaved = members.has(file) && !snapshot.hasChanged(file) && text === snapshot.read(file, textOf);
    if (isSaved && !isRead) return [];
    const analysis = (this.saved.analysis ??= this.analyzeSaved());
    return isSaved ? within(file, analysis.findings) : this.analyzeEdited(file, text, analysis);
  }

  private analyzeSaved(): Analysis {
    const { graph, snapshot, members } = this.saved;
    const tracker = new Tracker(graph);
    const findings = this.run(tracker);
    const inputs = snapshot.paths.filter((path) => graph.selection.read.has(path) || !members.has(path));
    return { findings, footprints: tracker.footprints(), inputs };
  }

  private analyzeEdited(file: string, text: string, { findings, footprints }: Analysis): Finding[] {
    const { roots, snapshot, graph } = this.saved;
    const edited = new FileGraph([...roots, file], () => {}, snapshot.withText(file, text));
    const [before, after] = [graph.sources.find(({ path }) => path === file), edited.parse(file)];
    const entries = [...footprints.ofEntries.keys()].filter(({ loc }) => loc!.filename === file);
    const edit = before && 'program' in after ? new Edit(before, after, entries) : undefined;
    edit?.reachFindings(within(file, findings), 'saved');
    for (;;) {
      const tracker = new Tracker(edited);
      tracker.narrowTo(file, footprints, edit);
      const found = within(file, this.run(tracker));
      // With no entry point in the file, nothing was left out on the edit's word.
      if (entries.length === 0 || !edit?.reachFindings(found, 'edited')) return found;
    }
  }

  private run(tracker: Tracker): Finding[] {
    return withTemplateFindings(analyzeWith(tracker, this.options), tracker.findings.templateFiles);
  }
}

function within(file: string, findings: readonly Finding[]): Finding[] {
  return findings.filter((finding) => finding.file === file);
}

function textOf(path: string, bytes: () => Buffer): string | undefined {
  try {
    return readSource(path, bytes());
  } catch {
    return undefined;
  }
}
