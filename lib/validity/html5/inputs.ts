import { anyText, checked } from '../values.js';
import { names } from '../words.js';
import {
  count,
  each,
  flags,
  idReference,
  keywords,
  notEmpty,
  number,
  positive,
  positiveCount,
  target,
  texts,
  type Attributes,
} from './values.js';

export const method = keywords('get post dialog');
export const encoding = keywords('application/x-www-form-urlencoded multipart/form-data text/plain');
export const control = { ...flags('disabled'), form: idReference, name: notEmpty };
export const lengths = each(count, 'minlength maxlength');
export const popoverButton = { popovertarget: idReference, popovertargetaction: keywords('toggle show hide') };
export const submitter = {
  ...flags('formnovalidate'),
  formaction: anyText,
  formenctype: encoding,
  formmethod: method,
  formtarget: target,
};

const DAY = String.raw`\d{4,}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])`;
const TIME = String.raw`([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,3})?)?`;

const step = checked('a number above 0, or "any"', (value) => value.toLowerCase() === 'any' || positive.accepts(value));

// A value is never checked against the type: a page that is shown again holds whatever the visitor typed.
const valued = { ...control, value: anyText };
const suggested = { ...valued, autocomplete: anyText, list: idReference };
const editable = flags('readonly required');
const line = { ...editable, ...lengths, ...texts('autocomplete dirname pattern placeholder'), size: positiveCount };
const text = { ...suggested, ...line };
const choice = { ...valued, ...flags('checked required') };

/** Whether the year, and any day or week in it, exists. */
function isInCalendar(value: string): boolean {
  const [, digits, month, day, week] = /^(\d{4,})-(?:(\d\d)-(\d\d)|W(\d\d))?/.exec(value) ?? [];
  if (digits === undefined) return true;
  // The calendar repeats after 400 years, and a Date holds neither every year nor one below 100.
  const year = 2000 + (Number(digits.slice(-4)) % 400);
  const dateOf = (month: number, day: number) => new Date(Date.UTC(year, month - 1, day));
  const thursday = 4;
  if (/^0+$/.test(digits)) return false;
  if (week === '53') return dateOf(1, 1).getUTCDay() === thursday || dateOf(12, 31).getUTCDay() === thursday;
  return day === undefined || dateOf(Number(month), Number(day)).getUTCDate() === Number(day);
}

function moment(example: string, pattern: string): Attributes {
  const shape = new RegExp(`^${pattern}$`);
  const expected = `written like "${example}"${pattern === TIME ? '' : ', and be in the calendar'}`;
  const limit = checked(expected, (value) => shape.test(value) && isInCalendar(value));
  return { ...suggested, ...editable, ...each(limit, 'min max'), step };
}

/** The attributes of `input`, for each type. */
export const INPUT_TYPES: ReadonlyMap<string, Attributes> = new Map<string, Attributes>([
  ...names('text search tel url').map((type) => [type, text] as const),
  ['email', { ...text, ...flags('multiple') }],
  ['password', { ...valued, ...line }],
  ['number', { ...suggested, ...editable, ...each(number, 'min max'), step, placeholder: anyText }],
  ['range', { ...suggested, ...each(number, 'min max'), step }],
  ['date', moment('2030-12-31', DAY)],
  ['month', moment('2030-12', String.raw`\d{4,}-(0[1-9]|1[0-2])`)],
  ['week', moment('2030-W52', String.raw`\d{4,}-W(0[1-9]|[1-4]\d|5[0-3])`)],
  ['time', moment('23:59', TIME)],
  ['datetime-local', moment('2030-12-31T23:59', `${DAY}[T ]${TIME}`)],
  ['color', { ...suggested, ...flags('alpha'), colorspace: keywords('limited-srgb display-p3') }],
  ['checkbox', choice],
  ['radio', choice],
  ['file', { ...control, ...flags('multiple required'), accept: anyText, capture: keywords('user environment') }],
  ['hidden', { ...valued, ...texts('autocomplete dirname') }],
  ['submit', { ...valued, ...submitter, ...popoverButton, dirname: anyText }],
  ['image', { ...control, ...submitter, ...popoverButton, ...texts('alt src'), ...each(count, 'width height') }],
  ['reset', { ...valued, ...popoverButton }],
  ['button', { ...valued, ...popoverButton }],
]);

export const inputType = keywords([...INPUT_TYPES.keys()].join(' '));
