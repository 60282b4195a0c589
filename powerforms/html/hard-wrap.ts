// A textarea with wrap="hard" sends a line break wherever its text wraps. The browser's own checks never see those, and
// the server cannot always tell them from breaks that were typed.
import type { FormDescription } from '../../lib/forms/description.js';
import type { Answer } from '../../lib/forms/submission.js';

/** Without each line break that wrapping may have added: one that stands alone, inside the text. */
export function unwrapped(text: string): string {
  return text.replace(/(?<=[^\r\n])\r?\n(?=[^\r\n])/g, '');
}

/** Nothing if the form has no such textarea. */
export function unwrappedAnswer(answer: Answer, { controls }: FormDescription): Answer | undefined {
  const names = controls.filter(({ wraps }) => wraps).map(({ name }) => name);
  if (names.length === 0) return undefined;
  const values = answer.values.map(([name, value]): Answer['values'][number] => [
    name,
    typeof value === 'string' && names.includes(name) ? unwrapped(value) : value,
  ]);
  return { ...answer, values };
}
