import type * as t from '@babel/types';
import type { Place, SourceFile } from '../../analyzer/source/source-file.js';
import {
  contains,
  declaredNames,
  isCall,
  mentionedNames,
  spelling,
  unexported,
} from '../../analyzer/source/syntax-tree.js';

type Position = Pick<Place, 'line' | 'column'>;

const textOf = ({ text }: SourceFile, node: t.Node) => text.slice(node.start!, node.end!);

function statementAt({ program }: SourceFile, { line, column }: Position): t.Statement | undefined {
  return program.body.findLast(({ loc }) => (loc!.start.line - line || loc!.start.column + 1 - column) <= 0);
}

function statementOf({ program }: SourceFile, node: t.Node): t.Statement | undefined {
  return program.body.find(({ start, end }) => start! <= node.start! && node.end! <= end!);
}

/** Whether a statement matters only to code that names what it declares. A service, or a call of `jwig`, reaches further. */
function isDeclaration(statement: t.Statement): boolean {
  const setsUp = (node: t.Node) => 'superClass' in node || (isCall(node) && /(^|\.)jwig$/.test(spelling(node.callee)));
  return /^(Variable|Function)Declaration$/.test(unexported(statement).type) && !contains(statement, setsUp);
}

/** Which top-level statements of a file an edit can reach, so that one thread of a long file can be read by itself. */
export class Edit {
  /** For each statement whose text is as it was, the one that it was. */
  private readonly twins = new Map<t.Statement, t.Statement>();
  private readonly threadNames: ReadonlySet<string>;
  private readonly reached = new Set<t.Statement>();
  private reachesAll = false;

  /** `entries` are those of the saved file. */
  constructor(
    private readonly saved: SourceFile,
    private readonly edited: SourceFile,
    private readonly entries: readonly t.Node[],
  ) {
    this.threadNames = new Set(
      entries.flatMap((entry) => (entry.type === 'ClassDeclaration' ? declaredNames(entry) : [])),
    );
    const unmatched = new Set(saved.program.body);
    const byText = new Map(saved.program.body.map((statement) => [textOf(saved, statement), statement]));
    for (const statement of edited.program.body) {
      const twin = byText.get(textOf(edited, statement));
      if (twin && unmatched.delete(twin)) this.twins.set(statement, twin);
    }
    // The order of statements is the order in which they are run.
    const starts = [...this.twins.values()].map(({ start }) => start!);
    this.reachesAll = starts.some((start, index) => start < (starts[index - 1] ?? 0));
    this.reach([...unmatched, ...edited.program.body.filter((statement) => !this.twins.has(statement))]);
  }

  private reach(statements: readonly t.Statement[]): void {
    const pending = new Set(statements);
    for (const statement of pending) {
      const names = declaredNames(statement);
      const isThread = names.some((name) => this.threadNames.has(name));
      this.reachesAll ||= !isThread && !isDeclaration(statement);
      if (this.reachesAll) return;
      this.reached.add(statement);
      for (const other of this.edited.program.body) {
        const used = names.filter((name) => mentionedNames(other).has(name));
        // To list a thread or link to it runs none of its code.
        const runs = (name: string) => ['extends ', 'new '].map((word) => word + name).concat(`${name}.`);
        if (used.some((name) => !isThread || runs(name).some((use) => textOf(this.edited, other).includes(use))))
          pending.add(other);
      }
    }
  }

  /** A finding is judged over all the uses of its code, so those are read too. Gives whether that adds anything. */
  reachFindings(findings: readonly Position[], within: 'saved' | 'edited'): boolean {
    const holders = new Set(findings.map((finding) => statementAt(this[within], finding)));
    const added = [...this.twins].flatMap(([statement, twin]) =>
      !this.reached.has(statement) && holders.has(within === 'saved' ? twin : statement) ? statement : [],
    );
    if (this.reachesAll || added.length === 0) return false;
    this.reach(added);
    return true;
  }

  /** For code that the edit cannot reach, the entry points that it was in the saved file, if any. */
  formerEntries(node: t.Node): t.Node[] | undefined {
    const statement = this.reachesAll ? undefined : statementOf(this.edited, node);
    if (!statement || this.reached.has(statement)) return undefined;
    const start = node.start! - statement.start! + this.twins.get(statement)!.start!;
    return this.entries.filter((entry) => entry.start === start);
  }
}
