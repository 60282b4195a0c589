import { ReceiveException } from '../../../exceptions.js';
import type { FormDescription } from '../../../forms/description.js';
import { rolesOf } from '../../../forms/roles.js';
import { fieldNamesOf } from '../../../page/signature.js';
import { View } from '../../../page/view.js';
import type { ShowInstruction } from '../../authoring/operation.js';
import type { EntryFields } from '../../replay/journal.js';
import { tryOut } from '../../replay/trial.js';
import { sketchForms } from '../render.js';
import type { Run } from '../run.js';

/** Whether a deploy has given the page fields that the visitor was not shown. */
export async function hasNewFields(run: Run, forms: FormDescription[]): Promise<boolean> {
  const { type, pending } = run.execution;
  const { op, document } = pending as ShowInstruction;
  if (op !== run.head.op) return true;
  if (document instanceof View) return false;
  const shownNames = new Set<string>();
  for (const { controls } of forms) for (const { name } of controls) shownNames.add(name);
  if (fieldNamesOf(document).every((name) => shownNames.has(name))) return false;
  // Post-processing or a transform may have taken the others out.
  const made = await sketchForms(type, document);
  return made.some(({ controls }) => controls.some(({ name }) => !shownNames.has(name)));
}

/**
 * The same for a view, of which nothing says what it showed. A client may leave fields out for reasons of its own, so
 * that counts only if the code would fail for it.
 */
export async function missesFieldsOfView(
  run: Run,
  entry: EntryFields,
  form: FormDescription | undefined,
): Promise<boolean> {
  const { execution, writer } = run;
  if (!((execution.pending as ShowInstruction).document instanceof View)) return false;
  const sent = new Set(entry.answer!.values.map(([name]) => name));
  if ([...rolesOf(form).fields.keys()].every((name) => sent.has(name))) return false;
  const { pending } = (await writer.persist(() => tryOut(execution, execution.entries.length, entry))).execution;
  return pending.kind === 'threw' && pending.error instanceof ReceiveException;
}
