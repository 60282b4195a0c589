import type { FormDescription } from './description.js';
import { rolesOf } from './roles.js';
import type { Answer, FieldKinds } from './submission.js';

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
