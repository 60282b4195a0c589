import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Migration } from '../shared/migrations.js';
import { Page, Seslet } from '../thread/authoring/one-shot-threads.js';
import { Session } from '../thread/authoring/session.js';
import type { HostRequest } from '../thread/request.js';
import type { Doctype } from '../validity/rules.js';
import type { ThreadType } from './bound.js';

/** The static members that a service or a thread class may have. */
interface Declarations {
  version: number | undefined;
  doctype: Doctype | undefined;
  crossSite: boolean | undefined;
  json: boolean | undefined;
  owner: ((req: HostRequest) => unknown) | undefined;
  files: string | undefined;
  stateMigrations: Migration[] | undefined;
}

export function declarationsOf(Class: object, name: string): Declarations {
  const { version, doctype, crossSite, json, owner, files, stateMigrations } = Class as Record<string, unknown>;
  const refuse = (member: string, wanted: string) => new TypeError(`static ${member} of ${name} must be ${wanted}.`);

  if (version !== undefined && !(Number.isSafeInteger(version) && (version as number) >= 0)) {
    throw refuse('version', 'a whole number, 0 or more');
  }
  if (doctype !== undefined && doctype !== 'xhtml1' && doctype !== 'html5') {
    throw refuse('doctype', "'xhtml1' or 'html5'");
  }
  if (crossSite !== undefined && typeof crossSite !== 'boolean') throw refuse('crossSite', 'true or false');
  if (owner !== undefined && typeof owner !== 'function') throw refuse('owner', 'a function of the request');
  if (files !== undefined && typeof files !== 'string' && !(files instanceof URL)) {
    throw refuse('files', "a folder's path or file URL");
  }
  return {
    version: version as number | undefined,
    doctype,
    crossSite,
    // Anything else is a member of the author's own, from before this one had a meaning.
    json: typeof json === 'boolean' ? json : undefined,
    owner: owner && ((req) => owner.call(Class, req) as unknown),
    files: files === undefined ? undefined : resolve(files instanceof URL ? fileURLToPath(files) : files),
    stateMigrations: isListOfFunctions(stateMigrations) ? stateMigrations : undefined,
  };
}

function isListOfFunctions(value: unknown): value is Migration[] {
  return Array.isArray(value) && value.every((each) => typeof each === 'function');
}

type ThreadClass = new () => object;

export function threadClassesOf(ServiceClass: object, service: string) {
  const { threads } = ServiceClass as { threads?: unknown };
  if (typeof threads !== 'object' || threads === null || Array.isArray(threads)) {
    throw new TypeError(`${service} needs its entry points by name, such as: static threads = { Greet };`);
  }
  checkNames(Object.keys(threads), `thread of ${service}`);
  return Object.entries(threads).map(([name, Class]) => ({
    name,
    kind: kindOf(Class, `${service}.${name}`),
    Class: Class as ThreadClass,
  }));
}

/** Names go into URLs, where letter case does not count and a dot marks a file. */
export function checkNames(names: readonly string[], what: string): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (!/^[\p{L}\p{N}$][\p{L}\p{N}$_-]*$/u.test(name)) {
      throw new TypeError(
        `${JSON.stringify(name)} cannot name a ${what}: use letters, digits, "-" and "_", and start with a letter or digit.`,
      );
    }
    if (seen.has(name.toLowerCase())) {
      throw new TypeError(`More than one ${what} is named ${name}; letter case does not count in URLs.`);
    }
    seen.add(name.toLowerCase());
  }
}

function kindOf(Class: unknown, name: string): ThreadType['kind'] {
  const prototype: unknown = typeof Class === 'function' ? Class.prototype : undefined;
  if (prototype instanceof Page) return 'page';
  if (prototype instanceof Seslet) return 'seslet';
  if (!(prototype instanceof Session)) {
    throw new TypeError(`${name} must be a class that extends Session, Page or Seslet, defined before its service.`);
  }
  const main: unknown = Reflect.get(prototype, 'main');
  if (Object.prototype.toString.call(main) === '[object AsyncGeneratorFunction]') {
    throw new TypeError(
      `${name} has "async *main". Write "*main()", and await inside yield* this.step(name, async () => ...).`,
    );
  }
  return 'session';
}
