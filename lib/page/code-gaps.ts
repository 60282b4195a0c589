import { CodeGapException } from '../exceptions.js';
import { capture, plugError } from '../xml/capture.js';
import type { Composition, Value } from '../xml/composition.js';
import { Cursor } from '../xml/cursor.js';
import { holdingsOf, holdsCodeGap } from '../xml/fragment.js';

/** Runs a document's code gaps one after another, those in their results too, and gives the results in that order. */
export async function runCodeGaps(doc: Composition): Promise<Value[]> {
  const values: Value[] = [];
  const cursor = new Cursor(doc, (template) => template.slots, holdsCodeGap);
  for (let step = cursor.next(); step; step = cursor.next()) {
    if (step.kind === 'slot') cursor.enter(step);
    else if (typeof step.value === 'function' && holdingsOf(step.value) === holdsCodeGap) {
      const { slot, value: codeGap } = step;
      let value: Value;
      try {
        value = capture(await codeGap(), slot.place);
      } catch (error) {
        const cause = plugError(error, 'Its place');
        const reason = cause instanceof Error ? `: ${cause.message}` : '';
        throw new CodeGapException(`A code gap${cursor.fragment.template.at(slot.offset)} failed${reason}`, { cause });
      }
      values.push(value);
      cursor.enterValue(value, slot, undefined);
    }
  }
  return values;
}
