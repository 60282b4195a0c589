import { runningThread } from '../../ambient.js';
import { during, replace } from './patches.js';

/** Where a node might stand. At any hour one of these has another date, and each a way with numbers and letters. */
export const otherPlaces = [
  { zone: 'Pacific/Kiritimati', locale: 'sv-SE' },
  { zone: 'Pacific/Pago_Pago', locale: 'de-DE' },
  { zone: 'America/St_Johns', locale: 'en-GB' },
  { zone: 'Asia/Kathmandu', locale: 'hi-IN' },
];

type Callable = (...args: unknown[]) => unknown;

/** A built-in function that depends on the node, and the position of its `locales` argument if it has one. */
type Local = [holder: object, name: string, localesAt?: number];

const inLocalTime = /^([gs]et(FullYear|Month|Date|Day|Hours|Minutes|TimezoneOffset)|to(Date|Time)?String)$/;
const formatters = ['Collator', 'DateTimeFormat', 'ListFormat', 'NumberFormat', 'PluralRules', 'RelativeTimeFormat'];

let locals: Local[] | undefined;

function listLocals(): Local[] {
  const ofDates = Object.getOwnPropertyNames(Date.prototype);
  return [
    ...ofDates.filter((name) => inLocalTime.test(name)).map((name): Local => [Date.prototype, name]),
    ...ofDates.filter((name) => name.startsWith('toLocale')).map((name): Local => [Date.prototype, name, 0]),
    ...(typeof Intl === 'object' ? formatters.map((name): Local => [Intl, name, 0]) : []),
    [Number.prototype, 'toLocaleString', 0],
    [BigInt.prototype, 'toLocaleString', 0],
    [String.prototype, 'localeCompare', 1],
  ];
}

/** `adapt` sees the arguments of each call to one of those functions, and may change them. */
function intercept(adapt: (args: unknown[], localesAt: number | undefined) => void): (() => void)[] {
  return (locals ??= listLocals()).map(([holder, name, localesAt]) => {
    function apply(original: Callable, receiver: unknown, args: unknown[]): unknown {
      adapt(args, localesAt);
      return Reflect.apply(original, receiver, args);
    }
    function construct(original: Callable, args: unknown[], target: object): object {
      adapt(args, localesAt);
      return Reflect.construct(original, args, target as Callable) as object;
    }
    return replace(holder, name, new Proxy(Reflect.get(holder, name) as Callable, { apply, construct }));
  });
}

/** Runs a thread's code, and says whether it used the node's time zone or locale. Its results may not depend on them. */
export function usesLocality(code: () => void): boolean {
  let isUsed = false;
  during(
    intercept(() => (isUsed = true)),
    code,
  );
  return isUsed || runningThread()!.moment.localTimeWasGiven;
}

/** Runs it as a node in another place would. In a worker thread, Node does not let the time zone change. */
export function runElsewhere<T>({ zone, locale }: (typeof otherPlaces)[number], code: () => T): T {
  const { TZ } = process.env;
  const goHome = () => (TZ === undefined ? delete process.env.TZ : (process.env.TZ = TZ));
  const undoings = intercept((args, localesAt) => {
    if (localesAt === undefined) return;
    const given = args[localesAt];
    if (given === undefined || given === 'default' || (Array.isArray(given) && given.length === 0))
      args[localesAt] = locale;
  });
  process.env.TZ = zone;
  return during([...undoings, goHome], code);
}
