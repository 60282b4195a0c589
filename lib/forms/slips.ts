// What can get a value refused although the visitor does not see it, or would not guess that it matters. The browser
// script holds this file too.

export const slipMessages = {
  hiddenCharacters: 'It holds a character that does not show: type it again, without pasting',
  otherDigits: 'Use the digits 0 to 9',
  lookAlikes: 'Use plain letters, hyphens and quotation marks, not wide or curly ones',
  outerSpaces: 'Remove any space at the start or the end',
  innerSpaces: 'Leave out the spaces between digits',
  leadingZeros: 'Leave out any zero at the start',
  longCharacters: 'An emoji or a rare character counts as two or more',
};

export type Slip = keyof typeof slipMessages;

/** In the order in which they are applied. */
const cures: Record<Slip, (text: string) => string> = {
  hiddenCharacters: (text) =>
    text
      .replace(/\p{DI}|[^\P{Cc}\t\r\n]/gu, '')
      .replace(/[\p{Zs}\t]/gu, ' ')
      .normalize(),
  otherDigits: (text) => text.replace(/[^\P{Nd}\d]/gu, plainDigit).replaceAll('\u066b', '.'),
  lookAlikes: (text) =>
    text
      .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'))
      .replace(/[\u2010-\u2015\u2212]|(?<=\d)\u30fc/g, '-')
      .replace(/[\u2018\u2019]/g, "'")
      .replace(/[\u201c\u201d]/g, '"'),
  outerSpaces: (text) => text.trim(),
  innerSpaces: (text) => text.replace(/(?<=\d)\s+(?=\d)/g, ''),
  leadingZeros: (text) => (/^\d+$/.test(text) ? text.replace(/^0+(?=\d)/, '') : text),
  longCharacters: (text) => text.replace(/[^\0-\uffff]/gu, '\ufffd'),
};

/** Each suspect costs another verdict on the whole value. */
const longestExamined = 10_000;

export function cured(text: string, slips: Slip[]): string {
  return slips.reduce((result, slip) => cures[slip](result), text);
}

/** The slips that these texts hold: each alone, and then more and more of them together. */
export function suspectsIn(texts: string[]): Slip[][] {
  if (texts.join('').length > longestExamined) return [];
  const present: Slip[] = [];
  for (const slip of Object.keys(cures) as Slip[]) {
    const next = texts.map(cures[slip]);
    if (next.some((text, index) => text !== texts[index])) present.push(slip);
    texts = next;
  }
  return [...present.map((slip) => [slip]), ...present.slice(1).map((_, index) => present.slice(0, index + 2))];
}

const plainDigits: Record<string, string> = {};

/** Unicode keeps each script's digits in a row from 0 to 9. */
function plainDigit(digit: string): string {
  if (plainDigits[digit]) return plainDigits[digit];
  let before = 0;
  while (/\p{Nd}/u.test(String.fromCodePoint(digit.codePointAt(0)! - before - 1))) before++;
  return (plainDigits[digit] = String(before % 10));
}
