export const codes = ['plug', 'receive', 'validity', 'syntax', 'powerforms', 'replay', 'journey', 'unknown'] as const;

export type FindingCode = (typeof codes)[number];

/** Something that may fail at run time, or that could not be proved not to. */
export interface Finding {
  code: FindingCode;
  /** An absolute path. */
  file: string;
  /** Counts from 1. */
  line: number;
  /** Counts from 1, in UTF-16 units. */
  column: number;
  /** A sentence. Further lines, if any, say how the page was built. */
  message: string;
}
