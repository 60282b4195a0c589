import type { Content, LocalContent } from '../uploads/content.js';
import type { Params, Phrase } from './messages.js';
import type { Slip } from './slips.js';

/** What a request carried, in order, before §5's rules are applied. */
export type Submission = [name: string, value: string | SentFile | SkippedFile][];

export interface SentFile {
  /** Empty, with no bytes, for a file control that was left untouched. */
  filename: string;
  /** Empty if the part declared none. */
  contentType: string;
  /** An encoding that decodes the content without loss. */
  charset: string;
  content: LocalContent;
  digest: string;
}

export type FileLimit = 'fileBytes' | 'files' | 'threadUploadBytes' | 'storeUploadBytes';

/** A file that passed a limit, and was thrown away. */
export interface SkippedFile {
  filename: string;
  limit: FileLimit;
}

/** A submission after §5's rules. It goes into the journal as JSON, and is all that `Fields` needs. */
export interface Answer {
  /**
   * In the order sent. `null` is a radio group or single select with nothing chosen, and `false` a file control with
   * no file.
   */
  values: [name: string, value: string | UploadRecord | null | false][];
  /** The name of the pressed button, if one was. */
  submit?: string;
  /** The pressed button's own value, where a field has the same name: in `values` it would pass for the field's. */
  buttonValue?: string;
  /** Where an image button was clicked. */
  click?: [x: number, y: number];
  /** Which of the page's forms was sent, if not the first. */
  form?: number;
  /** The pressed button had `formnovalidate`. */
  skipped?: true;
  /** The names under which a script has added fields or options. */
  added?: string[];
  /** Only to a page that is made for each request, whose controls are not known when it is filled in. */
  fields?: FieldKinds;
  /** An answer that has any is refused, so the journal never holds them. */
  overLimit?: [name: string, file: SkippedFile][];
}

/** Names of fields, by what their controls were. */
export interface FieldKinds {
  /** They take several values. */
  lists?: string[];
  /** They are lone checkboxes, which send nothing unless ticked. */
  switches?: string[];
  passwords?: string[];
  /** They are hidden or read-only. */
  computed?: string[];
}

/** An upload whose content is stored beside the journal, under the name `blob`. */
export interface UploadRecord {
  blob: string;
  filename: string;
  contentType: string;
  charset: string;
  size: number;
  /** Of the content. Absent in stored format 1. */
  digest?: string;
}

/** How `Fields` and file handles reach the content of one thread's uploads. */
export interface UploadSource {
  /** The thread's key in the store, which a stored handle keeps. Empty for a page, whose uploads are never stored. */
  readonly thread: string;
  /** The content, decoded by its charset. In a session this may throw to have the engine fetch it: do not catch. */
  text(upload: UploadRecord): string;
  content(upload: UploadRecord): Promise<Content>;
}

/** Why an answer was refused. Without `field`, it concerns the whole form. */
export interface Problem {
  field?: string;
  /** The author's own words, or ours in the language of the `messages` that were at hand. */
  message: string;
  /** What `message` was made from, if it is ours. */
  phrases?: Phrase[];
  /** Of an author's message. */
  code?: string;
  params?: Params;
  /** The slips that `message` ends by naming, and what it says before that. */
  hint?: { slips: Slip[]; after: string };
  /** In a view, of the control to link to. */
  id?: string;
}
