import type { LocalContent } from '../uploads/content.js';
import { addedNames, withoutTwinRows } from './added-fields.js';
import { asFileDetail, isSubmitName } from './derived-names.js';
import { asInPage, type Control, type FormDescription } from './description.js';
import { append, coordinateName, removalField, rolesOf, type ButtonSignal, type Roles } from './roles.js';
import type { Answer, SentFile, Submission, UploadRecord } from './submission.js';

interface ReadAnswerOptions {
  formIndex?: number;
  /** Names the content of the submission's `index`th file in the store. */
  nameBlob(index: number): string;
  /** Uploads from an earlier showing of the page. They stand in for a file control that was left untouched. */
  kept?: [name: string, upload: UploadRecord][];
  /** Takes the white space off both ends of what was typed, but for passwords. */
  trims?: boolean;
}

const trimmedTypes = new Set(['text', 'search', 'tel', 'url', 'email', 'textarea']);

/**
 * Applies §5's rules to what a browser sent. `form` is undefined for the request that starts a thread. `blobs` holds
 * the content of the new uploads, by the names that the answer gives them.
 */
export function readAnswer(
  submission: Submission,
  form: FormDescription | undefined,
  options: ReadAnswerOptions,
): { answer: Answer; blobs: Map<string, LocalContent> } {
  const roles = rolesOf(form);
  const answer: Answer = { values: [] };
  const blobs = new Map<string, LocalContent>();
  const entries = withNamesAsWritten(form ? withoutTwinRows(submission, roles) : submission, roles);
  const fileNames = namesOfFiles(entries, roles);
  let pressed: Control | undefined;
  let fileCount = 0;
  const removed = new Set<unknown>();

  for (const [name, value] of entries) {
    const controls = roles.fields.get(name);
    const signal = controls ? undefined : roles.buttons.get(name);
    if (name === removalField && form) {
      removed.add(value);
    } else if (signal) {
      pressed ??= signal.button;
      if (signal.button === pressed) notePress(answer, signal, typeof value === 'string' ? value : '', roles);
    } else if (controls ? !couldSend(controls, value) : posesAsDerived(name, fileNames, form)) {
      continue;
    } else if (typeof value === 'string') {
      const isTrimmed = options.trims && controls?.every(({ type, readonly }) => trimmedTypes.has(type) && !readonly);
      answer.values.push([name, isTrimmed ? value.trim() : value]);
    } else if ('limit' in value) {
      (answer.overLimit ??= []).push([name, value]);
    } else if (isUntouched(value)) {
      answer.values.push([name, false]);
    } else {
      const { content, filename, contentType, charset, digest } = value;
      const blob = options.nameBlob(fileCount++);
      blobs.set(blob, content);
      answer.values.push([name, { blob, filename, contentType, charset, size: content.size, digest }]);
    }
  }

  const added = form ? addedNames(answer, roles) : [];
  if (added.length > 0) answer.added = added;
  addUnanswered(answer, roles);
  if (options.kept?.length)
    restoreKept(
      answer,
      options.kept.filter(([name]) => !removed.has(name)),
    );
  if (options.formIndex) answer.form = options.formIndex;
  return { answer, blobs };
}

export function uploadsOf(answer: Answer): [name: string, upload: UploadRecord][] {
  return answer.values.filter((entry): entry is [string, UploadRecord] => isUpload(entry[1]));
}

export function isUpload(value: Answer['values'][number][1]): value is UploadRecord {
  return typeof value === 'object' && value !== null;
}

/** Browsers send every line break in a name as CRLF, and U+FFFD for what the page could not hold. */
function withNamesAsWritten(submission: Submission, { fields }: Roles): Submission {
  if (!submission.some(([name]) => name.includes('\r\n') || name.includes('\uFFFD'))) return submission;
  const written = new Map([...fields.keys()].map((name) => [asInPage(name).replace(/\r\n?|\n/g, '\r\n'), name]));
  return submission.map(([name, value]) => [fields.has(name) ? name : (written.get(name) ?? name), value]);
}

function isUntouched(file: SentFile): boolean {
  return file.filename === '' && file.content.size === 0;
}

function isFileControl(control: Control): boolean {
  return control.type === 'file';
}

function namesOfFiles(submission: Submission, roles: Roles): Set<string> {
  const names = new Set<string>();
  for (const [name, controls] of roles.fields) if (controls.some(isFileControl)) names.add(name);
  for (const [name, value] of submission) if (typeof value !== 'string') names.add(name);
  return names;
}

/** A file in a text field would get past the checks on text, and text in a file control past those on files. A token is the host's. */
function couldSend(controls: Control[], value: Submission[number][1]): boolean {
  return controls.some(
    (control) => control.token === undefined && isFileControl(control) === (typeof value !== 'string'),
  );
}

function posesAsDerived(name: string, fileNames: Set<string>, form: FormDescription | undefined): boolean {
  // A form that is not ours may well have a button called "submit". `argList` shows it; `receive` never does.
  if (isSubmitName(name)) return form !== undefined;
  const file = fileNames.size > 0 ? asFileDetail(name) : undefined;
  return file !== undefined && fileNames.has(file.control);
}

function notePress(answer: Answer, { button, axis, skips }: ButtonSignal, value: string, roles: Roles): void {
  const isRepeat = answer.submit !== undefined && !axis;
  if (isRepeat) return;
  answer.submit = button.name;
  if (skips) answer.skipped = true;
  if (axis) {
    answer.click ??= [0, 0];
    answer.click[axis === 'x' ? 0 : 1] = Number.parseInt(value, 10) | 0;
  }
  if (!button.name) return;
  const name = axis ? coordinateName(button.name, axis) : button.name;
  if (!roles.fields.has(name)) answer.values.push([name, value]);
  else if (!axis) answer.buttonValue = value;
}

/** Browsers send nothing for a choice that was not made, but §5 gives it a value. */
function addUnanswered(answer: Answer, roles: Roles): void {
  let sent: Set<string> | undefined;
  for (const [name, controls] of roles.fields) {
    const control = controls.find(hasValueWhenUnanswered);
    if (!control) continue;
    sent ??= new Set(answer.values.map((entry) => entry[0]));
    if (!sent.has(name)) answer.values.push([name, isFileControl(control) ? false : null]);
  }
}

function hasValueWhenUnanswered({ type, multiple, disabled }: Control): boolean {
  return !disabled && (type === 'radio' || type === 'file' || (type === 'select' && !multiple));
}

function restoreKept(answer: Answer, kept: [string, UploadRecord][]): void {
  const standIns = new Map<string, Answer['values']>();
  for (const entry of kept) append(standIns, entry[0], entry);
  for (const [name] of uploadsOf(answer)) standIns.delete(name);
  answer.values = answer.values.flatMap((entry) => {
    const uploads = entry[1] === false ? standIns.get(entry[0]) : undefined;
    if (!uploads) return [entry];
    standIns.delete(entry[0]);
    return uploads;
  });
}
