import { isUpload } from './answer.js';
import type { FormDescription } from './description.js';
import { rolesOf } from './roles.js';
import type { Answer, FieldKinds, Problem } from './submission.js';

export function kindsOf(form: FormDescription | undefined): FieldKinds {
  const kinds: FieldKinds = {};
  for (const [name, controls] of rolesOf(form).fields) {
    const isList =
      controls.length > 1
        ? controls.some(({ type }) => type !== 'radio')
        : controls[0]!.type === 'select' && controls[0]!.multiple;
    if (isList) (kinds.lists ??= []).push(name);
    else if (controls[0]!.type === 'checkbox') (kinds.switches ??= []).push(name);
    if (controls.some(({ type }) => type === 'password')) (kinds.passwords ??= []).push(name);
    if (controls.every(({ type, readonly }) => type === 'hidden' || readonly)) (kinds.computed ??= []).push(name);
  }
  return kinds;
}

export function withoutFields(answer: Answer, names: readonly string[] | undefined): Answer {
  return names ? { ...answer, values: answer.values.filter(([name]) => !names.includes(name)) } : answer;
}

/** An earlier answer must not overwrite what the code has put into a hidden or read-only field since. */
export function withoutComputed(answer: Answer, forms: FormDescription[] | undefined): Answer {
  return withoutFields(answer, (forms ? kindsOf(forms[answer.form ?? 0]) : answer.fields)?.computed);
}

/** Where a file has passed a limit, the problem is that file's alone, and the field's others stay. */
export function withoutRefusedUploads(answer: Answer, problems: readonly Problem[]): Answer {
  const faulty = new Set(problems.map((problem) => problem.field));
  for (const [name] of answer.overLimit ?? []) faulty.delete(name);
  return { ...answer, values: answer.values.filter(([name, value]) => !(isUpload(value) && faulty.has(name))) };
}
