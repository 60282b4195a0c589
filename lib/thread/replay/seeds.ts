import { isUpload } from '../../forms/answer.js';
import { coordinateName } from '../../forms/roles.js';
import type { Answer, UploadRecord } from '../../forms/submission.js';
import { digest, randomToken } from '../../tokens.js';
import { withoutInput } from '../authoring/operation.js';
import { beginsInteraction, type Entry, type EntryFields } from './journal.js';

/**
 * The seed of the entry that follows `entries`. Only a thread's first seed is random. So the same answers give the same
 * keys and the same randomness, even if the store has lost them once.
 */
export function nextSeed(entries: readonly Entry[], next: EntryFields, op: string | undefined): string {
  if (entries.length === 0) return randomToken();
  if (!beginsInteraction(next)) return digest(`${entries.at(-1)!.seed} ${next.kind} ${withoutInput(op!)}`);
  const given = next.answer ? JSON.stringify(inOrderOfNames(essenceOf(next.answer, describeUpload))) : '';
  return digest(`${entries.findLast(beginsInteraction)!.seed} ${next.kind} ${next.answer?.buttonValue} ${given}`);
}

/** Stored format 1 kept the seeds of answers whose step threw, under this digest of all the answers up to each. */
export function storyOf(entries: readonly EntryFields[]): string {
  const answers = entries.flatMap(({ answer }) => {
    if (!answer) return [];
    const essence = essenceOf(answer, (upload) => ({ ...upload, blob: undefined, digest: undefined }));
    return { ...essence, values: essence.values.map((pair) => JSON.stringify(pair)).sort() };
  });
  return digest(JSON.stringify(answers));
}

/** Leaves out what differs when a person sends the same again: the pixel that was clicked, and where a file is stored. */
function essenceOf({ values, submit = '', click, form }: Answer, describe: (upload: UploadRecord) => unknown) {
  const coordinates = click ? [coordinateName(submit, 'x'), coordinateName(submit, 'y')] : [];
  const given = values
    .filter(([name]) => !coordinates.includes(name))
    .map(([name, value]) => [name, isUpload(value) ? describe(value) : value] as const);
  return { form, submit, values: given };
}

/** The values of one name keep their order, since the code receives them in it. */
function inOrderOfNames(essence: ReturnType<typeof essenceOf>) {
  return { ...essence, values: essence.values.toSorted(([a], [b]) => Number(a > b) - Number(a < b)) };
}

function describeUpload(upload: UploadRecord): unknown {
  return [upload.filename, upload.size, upload.digest];
}

/** Letters and digits only: §7 tells a thread's files from its keys by a dot or an underscore. */
export function interactionKeyFrom(seed: string): string {
  return digest(`interaction ${seed}`, 16).replace(/[-_]/g, '0');
}
