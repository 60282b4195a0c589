import type { ServerResponse } from 'node:http';
import type { Classes } from '../lib/codec/codec.js';
import { defaultMessages, type Messages } from '../lib/forms/messages.js';
import { defaultLimits, type Limits } from '../lib/limits.js';
import type { Logger } from '../lib/log.js';
import type { MailOptions } from '../lib/mail/mail.js';
import { isShowable } from '../lib/page/view.js';
import { STORE_VERSION, type Store } from '../lib/store.js';
import { nearestName } from '../lib/suggest.js';
import type { HostRequest } from '../lib/thread/request.js';
import type { BlobStore } from '../lib/uploads/blob-store.js';
import { areAttributePatterns, attributePatternsInWords } from '../lib/validity/allowed-attributes.js';
import type { Doctype } from '../lib/validity/rules.js';
import { defaultPages, type Pages } from './built-in-pages.js';
import type { FormState } from './views/form-state.js';

/** Timeouts are in seconds. docs/api.md has the defaults. */
export interface JwigOptions<Context = unknown> {
  store?: Store;
  /** Keeps the content of uploads, in place of the store. */
  blobStore?: BlobStore;
  doctype?: Doctype;
  /** Checks each page against its doctype before it is shown. */
  validateXhtml?: boolean;
  /** Attributes that `validateXhtml` and the analyser let any element have, such as `'hx-*'` or `'@*'`. */
  allowAttributes?: readonly string[];
  /** How long a page waits for its answer. */
  showTimeout?: number;
  /** How long a request waits before it gets a "please wait" page. */
  replyTimeout?: number;
  /** How long an exit page is kept. */
  terminatedTimeout?: number;
  /** How long a node may be silent before another takes over the threads that it was running. */
  leaseTimeout?: number;
  /** How long a thread that is due, and that no node can replay, is kept for a rollback. */
  graceTimeout?: number;
  /** How long `close()` lets running steps finish before it hands them over. */
  closeTimeout?: number;
  limits?: Partial<Limits>;
  /** Classes whose instances may be stored: in an array, or in an object whose keys name them. */
  classes?: Classes;
  /** Rebuilds each thread after each interaction and compares. On unless `NODE_ENV` is `production`. */
  verifyReplay?: boolean;
  /** The prefix that a proxy in front strips from the path. */
  basePath?: string;
  /** The protocol and host in whole URLs, in place of the request's `Host` header, which the client chooses. */
  serverUrl?: string;
  /** Host data, recorded with each interaction as `this.context`. */
  context?(req: HostRequest): Context | Promise<Context>;
  /** Encrypts what is stored. The first one writes, and any of them reads. */
  secrets?: readonly string[];
  /** With `secrets`: also reads what was stored without them. */
  acceptPlain?: boolean;
  /** With `secrets`: reads both kinds, and writes without them. A rolling change to or from secrets begins here. */
  writePlain?: boolean;
  /** Edits each page as a DOM. */
  transform?(this: void, document: Document): void | Promise<void>;
  /** Replaces built-in pages. */
  pages?: Partial<Pages>;
  /** Replaces default validation messages. A function is asked each time that a page with messages is sent. */
  messages?: Partial<Messages> | MessageSource;
  /** Gives the markup of a view, in place of `res.render`. */
  render?(name: string, data: ViewData, req: HostRequest, res: ServerResponse): string | Promise<string>;
  logger?: Logger;
  mail?: MailOptions;
}

/** A view's model, with its `form`. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- each view has a model of its own, which only the host knows
type ViewData = Record<string, any> & { form: FormState };

// A method's parameters may be narrowed, as to Express's own request and response.
type MessageSource = {
  give(req: HostRequest, res: ServerResponse): Translations | Promise<Translations>;
}['give'];

/** Of our messages by their names, and of an author's by their texts. */
type Translations = Partial<Messages> | Record<string, string> | undefined;

/** Gives what the value should have been, if it is wrong. */
type Check = (value: unknown) => string | false;

const flag: Check = (value) => typeof value !== 'boolean' && 'true or false';
const callback: Check = (value) => typeof value !== 'function' && 'a function';
const seconds: Check = (value) =>
  !(Number.isFinite(value) && (value as number) >= 0) && 'a number of seconds, 0 or more';
const positiveSeconds: Check = (value) =>
  !(Number.isFinite(value) && (value as number) > 0) && 'a number of seconds above 0';
const checkedByItsUser: Check = () => false;

const eachMessage = each('messages.', defaultMessages, (value) => typeof value !== 'string' && 'a string');

const storeMethods = [
  'readPage',
  'readThread',
  'commitThread',
  'removeThread',
  'readBlob',
  'blobBytes',
  'dueThreads',
  'threadKeys',
  'readRecords',
  'recordNames',
  'commitRecords',
  'close',
] satisfies (keyof Store)[];

const checks: Record<keyof JwigOptions, Check> = {
  store: (value) =>
    !(isObject(value) && value.version === STORE_VERSION && storeMethods.every((name) => name in value)) &&
    `a store of version ${STORE_VERSION}, such as redisStore(url); wrap an express-session store in sessionStore()`,
  blobStore: (value) =>
    !(isObject(value) && ['put', 'get', 'remove'].every((name) => typeof value[name] === 'function')) &&
    'an object with the functions put, get and remove',
  doctype: (value) => value !== 'xhtml1' && value !== 'html5' && "'xhtml1' or 'html5'",
  validateXhtml: flag,
  allowAttributes: (value) => !areAttributePatterns(value) && attributePatternsInWords,
  showTimeout: positiveSeconds,
  replyTimeout: seconds,
  terminatedTimeout: seconds,
  leaseTimeout: positiveSeconds,
  graceTimeout: seconds,
  closeTimeout: seconds,
  limits: each(
    'limits.',
    defaultLimits,
    (value) => !(typeof value === 'number' && value >= 0) && 'a number, 0 or more',
  ),
  classes: (value) => (typeof value !== 'object' || value === null) && 'an array or an object of classes',
  verifyReplay: flag,
  basePath: (value) =>
    !(typeof value === 'string' && /^(\/[^/\\?#\s]+)*\/?$/.test(value)) &&
    "a path that starts with a slash, such as '/shop'",
  serverUrl: (value) =>
    !(typeof value === 'string' && /^https?:\/\/[^/?#@]+\/?$/.test(value) && URL.canParse(value)) &&
    "a protocol and a host, such as 'https://example.com'",
  context: callback,
  secrets: (value) => !(Array.isArray(value) && value.length > 0) && 'an array of one or more strings',
  acceptPlain: flag,
  writePlain: flag,
  transform: callback,
  pages: each(
    'pages.',
    defaultPages,
    (value) => !(isShowable(value) || typeof value === 'function') && 'a document, or a function that gives one',
  ),
  messages: (value) => typeof value !== 'function' && eachMessage(value),
  render: callback,
  logger: checkedByItsUser,
  mail: checkedByItsUser,
};

export function checkOptions(options: unknown): void {
  if (!isObject(options)) throw new TypeError('The options of jwig() must be an object.');
  checkMembers('', options, checks, (value, name) => checks[name as keyof JwigOptions](value));
}

function each(prefix: string, known: object, check: Check): Check {
  return (value) => {
    if (!isObject(value)) return 'an object';
    checkMembers(prefix, value, known, check);
    return false;
  };
}

function checkMembers(
  prefix: string,
  given: Record<string, unknown>,
  known: object,
  check: (value: unknown, name: string) => string | false,
): void {
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(known, name)) {
      const near = nearestName(name, Object.keys(known));
      const hint = near ? `Did you mean "${prefix}${near}"?` : `There are: ${Object.keys(known).join(', ')}.`;
      throw new TypeError(`jwig() has no option "${prefix}${name}". ${hint}`);
    }
    const wanted = value !== undefined && check(value, name);
    if (wanted) throw new TypeError(`The option "${prefix}${name}" of jwig() must be ${wanted}.`);
  }
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
