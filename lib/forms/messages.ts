import { slipMessages, type Slip } from './slips.js';

/**
 * What visitors are told when an answer is refused. Replace any of them with the `messages` option of `jwig` or of
 * `show`. A word in braces stands for a figure or a name, and may be moved or left out.
 */
export const defaultMessages = {
  summary: 'Please correct the following',
  errorTitle: 'Error: ',
  failed: 'Something went wrong, and your answer was not used. Please send it again',
  attached: 'Attached: {filename}',
  remove: 'Remove {filename}',
  outOfReach: 'That page can no longer be changed. This is where you are now.',

  required: 'Fill in this field',
  choose: 'Choose an option',
  tick: 'Tick this box to continue',
  chooseFile: 'Choose a file',
  fileTooLarge: '{filename} is too large: choose a file of at most {max}',
  tooManyFiles: '{filename} is one file too many: this form takes at most {max}',
  noRoom: 'There is no room for {filename}: the files together may have {max} (limits.{limit})',
  notOffered: 'Choose one of the options that are offered',
  notAllowed: 'That choice does not go with your other answers',
  unexpected: 'The form was sent with something that this page does not offer: check it and send it again',

  format: 'Enter a value in the expected format',
  formatFile: 'Choose a file of the expected kind',
  invalid: 'This answer is not accepted',
  invalidForm: 'These answers do not go together',
  leaveEmpty: 'Leave this field empty',
  oneOf: 'Enter one of: {values}',
  exactly: 'Enter {value}',
  wholeNumber: 'Enter a whole number from {min} to {max}',
  paddedNumber: 'Enter a number from {min} to {max}, with {count} digits',
  digits: 'Enter {count} digits',
  digitsBetween: 'Enter {min} to {max} digits',
  onlyDigits: 'Enter digits only',
  length: 'Enter {count} characters',
  lengthBetween: 'Enter {min} to {max} characters',
  minLength: 'Enter at least {min} characters',
  maxLength: 'Enter at most {max} characters',
  same: 'Enter the same value in both fields',
  below: 'Enter a value below {max}',
  increasing: 'Enter values that go from lower to higher',
  count: 'Choose {count}',
  countBetween: 'Choose {min} to {max}',
  minCount: 'Choose at least {min}',
  maxCount: 'Choose at most {max}',

  email: 'Enter an email address, such as name@example.com',
  url: 'Enter a web address, such as https://example.com',
  number: 'Enter a number',
  date: 'Enter a date, such as 2030-12-31',
  time: 'Enter a time, such as 13:45',
  dateTime: 'Enter a date and a time, such as 2030-12-31T13:45',
  month: 'Enter a month, such as 2030-12',
  week: 'Enter a week, such as 2030-W52',
  color: 'Enter a colour, such as #336699',
  between: 'Enter a value from {min} to {max}',
  min: 'Enter {min} or more',
  max: 'Enter {max} or less',
  earliest: 'Enter {min} or later',
  latest: 'Enter {max} or earlier',
  whole: 'Enter a whole number',
  step: 'Enter a value in steps of {step}',

  ...slipMessages,

  statusGreen: 'Valid',
  statusYellow: 'Incomplete',
  statusRed: 'Not valid',
  complete: 'Complete this field',
};

type MessageCode = keyof typeof defaultMessages;

/** Those added since the first release are optional, so that a whole translation written for it still compiles. */
export type Messages = Omit<typeof defaultMessages, Added> & Partial<Record<Added, string>>;
type Added = Slip | 'errorTitle' | 'remove' | 'outOfReach' | 'fileTooLarge' | 'tooManyFiles' | 'noRoom';

export type Params = Record<string, string | number>;

/** One of our messages, in no language yet. */
export interface Phrase {
  code: MessageCode;
  params?: Params;
}

export function phrase(code: MessageCode, params?: Params): Phrase {
  return { code, params };
}

/** Gives the text for a code, with its placeholders filled in. */
export type Wording = (code: MessageCode, params?: Params) => string;

export function createWording(messages: Partial<Messages> | undefined): Wording {
  return (code, params) => withParams(messages?.[code] ?? defaultMessages[code], params);
}

export function withParams(text: string, params: Params = {}): string {
  return text.replace(/\{(\w+)\}/g, (placeholder, name: string) =>
    Object.hasOwn(params, name) ? String(params[name]) : placeholder,
  );
}
