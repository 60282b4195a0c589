const float = /^-?(\d+|\d*\.\d+)([eE][-+]?\d+)?$/;
const time = /^([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,3})?)?$/;
const dayMs = 86_400_000;

/** What an `input` of this type holds when it is given `value`: HTML's value sanitisation. */
export function sanitise(input: Element, type: string, value: string): string {
  const line = value.replace(/[\r\n]/g, '');
  switch (type) {
    case 'hidden':
      return value;
    case 'url':
      return trim(line);
    case 'email':
      return input.hasAttribute('multiple') ? line.split(',').map(trim).join(',') : trim(line);
    case 'number':
      return numberIn(value) === undefined ? '' : value;
    case 'range':
      return String(rangeValue(input, value));
    case 'color':
      return colourValue(value);
    case 'date':
      return isDate(value) ? value : '';
    case 'month':
      return isDate(`${value}-01`) ? value : '';
    case 'week':
      return isWeek(value) ? value : '';
    case 'time':
      return time.test(value) ? value : '';
    case 'datetime-local':
      return localDateTime(value);
    default:
      return line;
  }
}

function trim(text: string): string {
  return text.replace(/^[\t\f ]+|[\t\f ]+$/g, '');
}

function numberIn(text: string | null): number | undefined {
  return text !== null && float.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

function rangeValue(input: Element, value: string): number {
  const attribute = (name: string) => numberIn(input.getAttribute(name));
  const min = attribute('min') ?? 0;
  const max = Math.max(min, attribute('max') ?? 100);
  const clamped = Math.min(max, Math.max(min, numberIn(value) ?? (min + max) / 2));
  if (input.getAttribute('step')?.toLowerCase() === 'any') return clamped;

  const step = Math.max(0, attribute('step') ?? 0) || 1;
  const base = attribute('min') ?? attribute('value') ?? 0;
  const stepped = (count: number) => decimal(base + count * step);
  const count = Math.round(decimal((clamped - base) / step));
  return [count, count - 1, count + 1].map(stepped).find((near) => near >= min && near <= max) ?? clamped;
}

/** Browsers step in decimal, where 0.1 + 0.2 is 0.3. */
function decimal(number: number): number {
  return Number(number.toPrecision(15));
}

function colourValue(value: string): string {
  const long = value.toLowerCase().replace(/^#(.)(.)(.)$/, '#$1$1$2$2$3$3');
  return /^#[0-9a-f]{6}$/.test(long) ? long : '#000000';
}

function utcDate(year: number, month: number, day: number): Date {
  return new Date(new Date(0).setUTCFullYear(year, month - 1, day));
}

function isDate(value: string): boolean {
  const [, year = 0, month = 0, day = 0] = /^(\d{4,})-(\d\d)-(\d\d)$/.exec(value)?.map(Number) ?? [];
  return year > 0 && utcDate(year, month, day).getUTCMonth() === month - 1;
}

/** A week belongs to the year that holds its Thursday. */
function isWeek(value: string): boolean {
  const [, year = 0, week = 0] = /^(\d{4,})-W(\d\d)$/.exec(value)?.map(Number) ?? [];
  const newYear = utcDate(year, 1, 1);
  const daysToThursday = ((11 - newYear.getUTCDay()) % 7) + (week - 1) * 7;
  return year > 0 && new Date(newYear.getTime() + daysToThursday * dayMs).getUTCFullYear() === year;
}

function localDateTime(value: string): string {
  const [, day = '', clock = ''] = /^([^T ]*)[T ](.*)$/.exec(value) ?? [];
  if (!isDate(day) || !time.test(clock)) return '';
  const shortest = clock.replace(/(\.\d*?)0+$/, '$1').replace(/\.$/, '');
  return `${day}T${shortest.replace(/^(\d\d:\d\d):00$/, '$1')}`;
}
