import { createHook } from 'node:async_hooks';
import { framesAbove, isAuthors } from '../../callers.js';
import { watchFormatters } from './formatters.js';
import { during, replace } from './patches.js';

/** Node has resources for synchronous work too, such as hashing, which is harmless. */
const STARTS_WORK =
  /^(PROMISE|Timeout|Immediate|TickObject|Microtask|WORKER|FSREQ|TCP|TLS|UDP|PIPE|PROCESS|HTTP|GETADDR|QUERY|WRITE)/;
/** A line that is logged twice does no harm. */
const LOGGER =
  /node:internal\/(console|process\/warning)|[/\\]node_modules[/\\](pino|winston|bunyan|debug|log4js|consola|loglevel|signale|tslog|roarr|@jest[/\\]console|@nestjs[/\\]common[/\\]services)[/\\]/;
const framesRead = 50;

let report: ((problem: string, frame: string | undefined) => void) | undefined;

const hook = createHook({ init: noteResource });

function noteResource(_: number, type: string): void {
  if (!report || !STARTS_WORK.test(type)) return;
  const frames = framesAbove(noteResource, framesRead);
  if (frames.some((frame) => LOGGER.test(frame))) return;
  report(
    'starts I/O, a timer or a promise outside a step. Nothing waits for it, and every replay starts it again. ' +
      'Move the call into yield* this.step(name, ...).',
    frames.find(isAuthors),
  );
}

function noteFormatter(frame: string): void {
  report?.("uses a formatter that has this node's time zone or locale. Name both where it is made.", frame);
}

/** For the codec, which tells of a value that it refuses or has lost. Only a thread's own code can hide that. */
export function reportLoss(problem: string): void {
  report?.(`meets a limit of the store: ${problem}`, undefined);
}

function readVariable(variables: NodeJS.ProcessEnv, name: string | symbol): unknown {
  if (report && typeof name === 'string' && name !== 'NODE_ENV' && !(name in Object.prototype)) {
    const caller = framesAbove(readVariable, 1).find(isAuthors);
    if (caller)
      report(
        'reads process.env outside a step. Another node, or this one after a restart, may replay it with another ' +
          'value. Read it in yield* this.step(name, ...).',
        caller,
      );
  }
  return Reflect.get(variables, name);
}

/** Runs a thread's code, and tells where it reaches for what the journal does not hold. */
export function watchOutsideWorld(code: () => void, onProblem: NonNullable<typeof report>): void {
  const outer = report;
  const variables = new Proxy(process.env, {
    get: readVariable,
    set: (all, name, value) => Reflect.set(all, name, value),
  });
  const stop = () => {
    report = outer;
    if (!outer) hook.disable();
  };
  report = onProblem;
  hook.enable();
  during([replace(process, 'env', variables), ...watchFormatters(noteFormatter), stop], code);
}
