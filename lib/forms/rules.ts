import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { RenderedPage } from '../page/render.js';
import type { Xml } from '../xml/xml.js';
import type { FormDescription } from './description.js';
import type { Fields } from './fields.js';
import type { Messages, Params } from './messages.js';
import type { Answer, Problem, UploadSource } from './submission.js';

/** What the engine asks of form validation, which lives in powerforms/. */
export interface FormRules {
  /** Gives the page its starting values. Checks the PowerForms document, and adds what the browser needs to enforce it. */
  prepare(page: RenderedPage, rules: Requirements, setting: RuleSetting): Promise<RenderedPage>;

  /** For a view: the markup that the browser needs to enforce the PowerForms document on these forms. */
  browserMarkup(forms: FormDescription[], rules: Requirements, setting: RuleSetting): Promise<string>;

  /** Checks the PowerForms document, and gives the values of its `init` elements. */
  initsOf(powerforms: Xml): Promise<Record<string, string | string[]>>;

  /** Runs for every submission that is not skipped, so it is synchronous where there is nothing to wait for. */
  check(
    answer: Answer,
    forms: FormDescription[],
    rules: Requirements,
    uploads: UploadSource,
    setting: RuleSetting,
  ): Verdict | Promise<Verdict>;

  /** The page filled in with `answer`, and marked with `problems`. It may be given its own earlier output. */
  refill(
    html: string,
    answer: Answer,
    problems: Problem[],
    forms: FormDescription[],
    setting: RuleSetting,
  ): Promise<string>;
}

export interface Requirements {
  /** A PowerForms document. */
  powerforms?: Xml;
  /** Any Standard Schema. Its output is the answer's `data`. */
  schema?: StandardSchemaV1;
  /** `false` turns off the checks that the page's own attributes declare. */
  validate?: boolean;
  /** Replaces default validation messages on this page. */
  messages?: Partial<Messages>;
  /** What the fields hold at first, by name. `true` ticks a box. */
  values?: object;
  /** Says what is wrong with an answer, by field. It runs once for an answer, and never on replay. */
  check?(this: void, fields: Fields<unknown>): Faults | PromiseLike<Faults>;
}

/** A field with no fault may be left out, or have a falsy value. The name `''` stands for the whole form. */
export type Faults = Record<string, Fault | false | null | undefined> | null | undefined | void;

type Fault = string | { message: string; code?: string; params?: Params };

export interface RuleSetting {
  assetUrl(name: string): string;
  encoding?: string;
  /** The application's messages, overlaid with the page's. */
  messages?: Partial<Messages>;
}

export type Verdict = { problems: Problem[] } | { problems?: undefined; data?: unknown };
