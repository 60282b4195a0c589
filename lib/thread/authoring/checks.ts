import { JwigException, ShowException } from '../../exceptions.js';
import { isShowable, type Showable } from '../../page/view.js';
import type { Retry } from './operation.js';

export function checkDocument(document: unknown, method: string): asserts document is Showable {
  if (isShowable(document)) return;
  const given =
    document instanceof Promise ? 'a promise' : document === null ? 'null' : `a value of type ${typeof document}`;
  throw new ShowException(`${method} needs a document made with xml\`...\` or view(), but got ${given}.`);
}

export function checkNamedFunction(method: string, name: unknown, work: unknown): void {
  if (typeof name !== 'string' || name === '' || typeof work !== 'function') {
    throw new JwigException(`this.${method}() takes a name and then a function: this.${method}('name', () => ...).`);
  }
  if (Object.prototype.toString.call(work).endsWith('GeneratorFunction]')) {
    throw new JwigException(
      `${method} "${name}" was given a generator. It cannot show pages or run steps: delegate to it with yield* instead.`,
    );
  }
}

export function checkedName(method: string, name: unknown): string {
  if (typeof name === 'string' && name !== '') return name;
  throw new JwigException(`this.${method}() takes a name, which is a string that is not empty.`);
}

export function checkedSeconds(what: string, seconds: number | undefined): number | undefined {
  if (seconds === undefined || (Number.isFinite(seconds) && seconds >= 0)) return seconds;
  throw new JwigException(`${what} must be a finite number of seconds, 0 or more.`);
}

export function checkRetry(step: string, retry: Retry): void {
  if (
    !(Number.isSafeInteger(retry?.attempts) && retry.attempts >= 1) ||
    !['function', 'undefined'].includes(typeof retry.when)
  ) {
    throw new JwigException(`The retry of step "${step}" must be { attempts, delay?, when? }, with 1 attempt or more.`);
  }
  checkedSeconds(`The delay of step "${step}"`, retry.delay);
}
