/** An input type whose values lie on a line, so that `min`, `max` and `step` apply. */
export interface Scale {
  /** The place of a value on the line; NaN if it is malformed. */
  parse(text: string): number;
  message: 'number' | 'date' | 'time' | 'dateTime' | 'month' | 'week';
  defaultStep: number;
  /** Places on the line for each unit of `step`. */
  stepSize: number;
}

const day = 86_400_000;

export const scales = new Map<string, Scale>([
  ['number', { parse: parseNumber, message: 'number', defaultStep: 1, stepSize: 1 }],
  ['range', { parse: parseNumber, message: 'number', defaultStep: 1, stepSize: 1 }],
  ['date', { parse: parseDate, message: 'date', defaultStep: 1, stepSize: 1 }],
  ['month', { parse: parseMonth, message: 'month', defaultStep: 1, stepSize: 1 }],
  ['week', { parse: parseWeek, message: 'week', defaultStep: 1, stepSize: 1 }],
  ['time', { parse: parseTime, message: 'time', defaultStep: 60, stepSize: 1000 }],
  ['datetime-local', { parse: parseDateTime, message: 'dateTime', defaultStep: 60, stepSize: 1000 }],
]);

export function parseNumber(text: string): number {
  const number = /^-?(\d+(\.\d+)?|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : NaN;
  return Number.isFinite(number) ? number : NaN;
}

/** Days since 1970. */
function parseDate(text: string): number {
  const [, year = 0, month = 0, dayOfMonth = 0] = (/^(\d{4,})-(\d\d)-(\d\d)$/.exec(text) ?? []).map(Number);
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, dayOfMonth);
  return year > 0 && date.getUTCMonth() === month - 1 ? date.getTime() / day : NaN;
}

function parseMonth(text: string): number {
  const first = new Date(parseDate(`${text}-01`) * day);
  return (first.getUTCFullYear() - 1970) * 12 + first.getUTCMonth();
}

/** Day 0 was a Thursday, and a week belongs to the year that its Thursday is in. */
function parseWeek(text: string): number {
  const [, year, week] = /^(\d{4,})-W(\d\d)$/.exec(text) ?? [];
  const weeks = Math.ceil(parseDate(`${year}-01-01`) / 7) + Number(week) - 1;
  return new Date(weeks * 7 * day).getUTCFullYear() === Number(year) ? weeks : NaN;
}

/** Milliseconds since midnight. */
function parseTime(text: string): number {
  const [, hours, minutes, seconds = 0] = /^([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d{1,3})?))?$/.exec(text) ?? [];
  return Math.round((Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * 1000);
}

function parseDateTime(text: string): number {
  const [, date = '', time = ''] = /^([\d-]+)[T ](.+)$/.exec(text) ?? [];
  return parseDate(date) * day + parseTime(time);
}

export function isEmail(text: string): boolean {
  const domain = /^[\w.!#$%&'*+/=?^`{|}~-]+@([a-z\d.-]+)$/i.exec(text)?.[1];
  return domain?.split('.').every((label) => /^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/i.test(label)) ?? false;
}

/** Encoding a host takes quadratic time, and nothing after the host can make a URL invalid. */
const parsedUrlLength = 2048;

export function isUrl(text: string): boolean {
  try {
    const { pathname, search, hash } = new URL(text.slice(0, parsedUrlLength));
    return text.length <= parsedUrlLength || (pathname + search + hash).length > 1;
  } catch {
    return false;
  }
}
