export const codes = ['plug', 'receive', 'validity', 'syntax', 'powerforms', 'replay', 'journey', 'unknown'] as const;

export type FindingCode = (typeof codes)[number];

/** An edit that may mend a finding: `text` replaces a range of the finding's file. */
export interface Suggestion {
  /** What the edit does, as a sentence. */
  message: string;
  line: number;
  column: number;
  endLine: number;
  /** Just after the last character that is replaced. */
  endColumn: number;
  text: string;
}

/** Something that may fail at run time, or that could not be proved not to. */
export interface Finding {
  code: FindingCode;
  /** An absolute path. */
  file: string;
  /** Counts from 1. */
  line: number;
  /** Counts from 1, in UTF-16 units. */
  column: number;
  /** With `endColumn`, just after the faulty code. There is none for a place in markup, or for code of several lines. */
  endLine?: number;
  endColumn?: number;
  /** A sentence. Further lines, if any, say how the page was built. */
  message: string;
  /** Edits to choose from, if there are any. */
  suggestions?: Suggestion[];
}
