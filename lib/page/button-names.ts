import type { Control } from '../forms/description.js';
import { isButton } from './controls.js';

/**
 * Gives `sentAs` to each button of a form whose own name would not show that it was pressed. A button counts as
 * pressed when its name, or its name and `.x`, is in the submission.
 */
export function renameAmbiguousButtons(controls: readonly Control[]): void {
  const byName = new Map<string, { first: Control; isMixed: boolean }>();
  for (const control of controls) {
    const group = byName.get(control.name);
    if (!group) byName.set(control.name, { first: control, isMixed: false });
    else group.isMixed ||= group.first.type !== control.type || group.first.formnovalidate !== control.formnovalidate;
  }

  function isAmbiguous({ type, name, formnovalidate }: Control): boolean {
    if (name === '') return type === 'image' || formnovalidate === true;
    // Browsers rewrite line breaks in a name, and no page can hold NUL or half a surrogate pair.
    if (/[\r\n\0\p{Surrogate}]/u.test(name)) return true;
    return byName.get(name)!.isMixed || byName.has(`${name}.x`) || byName.has(`${name}.y`);
  }

  let count = 0;
  for (const control of controls) {
    if (!isButton(control.type) || !isAmbiguous(control)) continue;
    do control.sentAs = `jwig-button-${++count}`;
    while (['', '.x', '.y'].some((suffix) => byName.has(control.sentAs + suffix)));
  }
}
