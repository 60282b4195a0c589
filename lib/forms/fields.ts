import { ReceiveException } from '../exceptions.js';
import { nearestName } from '../suggest.js';
import { isUpload } from './answer.js';
import { asFileDetail, fileDetailNames, isSubmitName } from './derived-names.js';
import { append } from './roles.js';
import type { Answer, UploadRecord, UploadSource } from './submission.js';
import { reviveUpload, type UploadedFile } from './upload.js';

export { schemaInput } from './schema-input.js';

/** One value that was sent (§13). The last three members are there for a file control only. */
export interface Arg {
  readonly name: string;
  /** Of a file, its content, which is fetched only if this is read. */
  readonly value: string;
  readonly filename?: string;
  readonly contentType?: string;
  readonly charset?: string;
}

/** What a visitor answered (§5). It stays valid for the rest of the thread. */
export interface Fields<Data = undefined> {
  /**
   * The one value of a field; null for a radio group or single select with nothing chosen. `submit` is the name of the
   * pressed button. Throws a ReceiveException if the field is missing or has several values.
   */
  receive(name: string): string | null;
  /** The one value of a field, or `fallback` if it is missing, has nothing chosen, or is a file control with no file. */
  receive<T>(name: string, fallback: T): string | T;
  /** Every value of a field, in the order sent: for checkboxes and multiple selects. */
  receiveAll(name: string): string[];
  /** The one file of a file control, or null if the visitor chose none. */
  file(name: string): UploadedFile | null;
  /** Every file of a file control, in the order sent. */
  files(name: string): UploadedFile[];
  /** Every value, in the order sent. */
  readonly argList: readonly Arg[];
  readonly argMap: ReadonlyMap<string, readonly Arg[]>;
  /** The output of the page's `schema`. */
  readonly data: Data;
  /** The pressed button had `formnovalidate`. Nothing was checked, so `data` and every field but `submit` throw. */
  readonly skipped: boolean;
  /** What was sent, readable even if `skipped`. */
  readonly unchecked: Fields;
}

type Value = Answer['values'][number][1];

const NAMES_LISTED = 30;
const NAME_LENGTH_SHOWN = 60;

/** `warn` is told of a fallback that seems to hide a misspelt name. */
export function createFields<Data = undefined>(
  answer: Answer,
  uploads: UploadSource,
  data?: Data,
  warn?: (problem: string) => void,
): Fields<Data> {
  return new AnswerFields(answer, uploads, data as Data, answer.skipped === true, warn);
}

/** Replay makes one of these for every answer in the journal, so all indexing waits until it is asked for. */
class AnswerFields<Data> implements Fields<Data> {
  readonly skipped: boolean;
  readonly #answer: Answer;
  readonly #uploads: UploadSource;
  readonly #data: Data;
  readonly #warn: ((problem: string) => void) | undefined;
  #index: Map<string, Value[]> | undefined;
  #argList: Arg[] | undefined;
  #argMap: Map<string, Arg[]> | undefined;
  #unchecked: Fields | undefined;

  constructor(answer: Answer, uploads: UploadSource, data: Data, skipped: boolean, warn?: (problem: string) => void) {
    this.#warn = warn;
    this.#answer = answer;
    this.#uploads = uploads;
    this.#data = data;
    this.skipped = skipped;
  }

  receive(name: string): string | null;
  receive<T>(name: string, fallback: T): string | T;
  receive(name: string, ...fallback: unknown[]): unknown {
    const values = this.#lookUp(name);
    const given = values.filter(isGiven);
    if (given.length > 1) throw this.#repeated(name, given.length, 'receiveAll');
    if (given[0] !== undefined) return this.#text(given[0]);
    if (fallback.length > 0) {
      if (this.#warn && values.length === 0) this.#warnOfSlip(name, this.#warn);
      return fallback[0];
    }
    if (values.length === 0) throw this.#missing(name, `use receive(${quote(name)}, fallback) or receiveAll`);
    return values[0] === null ? null : '';
  }

  receiveAll(name: string): string[] {
    const given = this.#lookUp(name).filter(isGiven);
    const texts = given.map((value) => this.#text(value));
    const { submit, buttonValue } = this.#answer;
    if (name === submit && buttonValue !== undefined && !isSubmitName(name)) texts.push(buttonValue);
    return texts;
  }

  file(name: string): UploadedFile | null {
    const files = this.files(name);
    if (files.length > 1) throw this.#repeated(name, files.length, 'files');
    if (files[0]) return files[0];
    const values = this.#lookUp(name);
    if (values.includes(false)) return null;
    if (values.length === 0) throw this.#missing(name, `use files(${quote(name)})`);
    throw new ReceiveException(`The field ${quote(name)} is not a file control. Use receive(${quote(name)}).`);
  }

  files(name: string): UploadedFile[] {
    const records = this.#lookUp(name).filter(isUpload);
    return records.map((record) => reviveUpload(record, this.#uploads));
  }

  get argList(): readonly Arg[] {
    if (this.skipped) throw notChecked('argList');
    if (!this.#argList) {
      const { values, submit = '', buttonValue } = this.#answer;
      this.#argList = values.flatMap(([name, value]) => (value === null ? [] : toArg(name, value, this.#uploads)));
      if (buttonValue !== undefined) this.#argList.push({ name: submit, value: buttonValue });
    }
    return this.#argList;
  }

  get argMap(): ReadonlyMap<string, readonly Arg[]> {
    if (this.skipped) throw notChecked('argMap');
    if (!this.#argMap) {
      this.#argMap = new Map();
      for (const arg of this.argList) append(this.#argMap, arg.name, arg);
    }
    return this.#argMap;
  }

  get data(): Data {
    if (this.skipped) throw notChecked('data');
    return this.#data;
  }

  get unchecked(): Fields {
    return (this.#unchecked ??= new AnswerFields(this.#answer, this.#uploads, undefined, false));
  }

  #byName(): Map<string, Value[]> {
    if (!this.#index) {
      this.#index = new Map();
      for (const [name, value] of this.#answer.values) append(this.#index, name, value);
    }
    return this.#index;
  }

  #lookUp(name: string): Value[] {
    if (typeof name !== 'string') throw new ReceiveException(`A field's name must be a string, not ${typeof name}.`);
    if (name === 'submit') return [this.#answer.submit ?? ''];
    if (isSubmitName(name)) return [String(this.#answer.click?.[name === 'submit.x' ? 0 : 1] ?? -1)];
    if (this.skipped) throw notChecked(`The field ${quote(name)}`);
    return this.#byName().get(name) ?? this.#fileDetails(name);
  }

  #fileDetails(name: string): Value[] {
    const file = asFileDetail(name);
    if (!file) return [];
    const values = this.#byName().get(file.control) ?? [];
    return values.filter(isFromFileControl).map((upload) => upload && upload[file.detail]);
  }

  #text(value: string | UploadRecord): string {
    return typeof value === 'string' ? value : this.#uploads.text(value);
  }

  #names(): string[] {
    const names = [...this.#byName()].flatMap(([name, values]) =>
      values.some(isFromFileControl) ? [name, ...fileDetailNames(name)] : name,
    );
    return [...new Set([...names, 'submit'])];
  }

  #missing(name: string, mend: string): ReceiveException {
    const names = this.#names();
    const nearest = nearestName(name, names);
    const advice = nearest
      ? `Did you mean ${quote(nearest)}?`
      : `For one that is not always sent, such as a checkbox, ${mend}.`;
    return new ReceiveException(`No field ${quote(name)} was sent. ${advice} ${listFields(names)}`);
  }

  /** Only for a view, whose fields the analyser cannot see. A box that is not ticked is rightly missing. */
  #warnOfSlip(name: string, warn: (problem: string) => void): void {
    if (!this.#answer.fields) return;
    const { switches = [], lists = [] } = this.#answer.fields;
    const boxes = [...switches, ...lists];
    const nearest = !boxes.includes(name) && nearestName(name, [...this.#names(), ...boxes]);
    if (nearest)
      warn(`receives ${quote(name)}, which was not sent, and so gets its fallback. Did you mean ${quote(nearest)}?`);
  }

  #repeated(name: string, count: number, method: string): ReceiveException {
    return new ReceiveException(
      `The field ${quote(name)} has ${count} values. Use ${method}(${quote(name)}). ${listFields(this.#names())}`,
    );
  }
}

function isGiven(value: Value): value is string | UploadRecord {
  return value !== null && value !== false;
}

function isFromFileControl(value: Value): value is UploadRecord | false {
  return value === false || isUpload(value);
}

function toArg(name: string, value: string | UploadRecord | false, uploads: UploadSource): Arg {
  if (typeof value === 'string') return { name, value };
  if (value === false) return { name, value: '', filename: '', contentType: '', charset: '' };
  return {
    name,
    get value() {
      return uploads.text(value);
    },
    filename: value.filename,
    contentType: value.contentType,
    charset: value.charset,
  };
}

function notChecked(subject: string): ReceiveException {
  return new ReceiveException(
    `${subject} cannot be read: the visitor pressed a formnovalidate button, so nothing was checked. ` +
      'Test form.skipped first, or read what was sent from form.unchecked.',
  );
}

/** Visitors can send any names, so the list is bounded and quoted. */
function listFields(names: string[]): string {
  const rest = names.length > NAMES_LISTED ? ` and ${names.length - NAMES_LISTED} more` : '';
  return `The fields are ${names.slice(0, NAMES_LISTED).map(quote).join(', ')}${rest}.`;
}

function quote(name: string): string {
  return JSON.stringify(name.length > NAME_LENGTH_SHOWN ? `${name.slice(0, NAME_LENGTH_SHOWN)}…` : name);
}
