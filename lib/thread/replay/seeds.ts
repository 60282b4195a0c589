import { coordinateName } from '../../forms/roles.js';
import { digest } from '../../tokens.js';
import type { Head } from '../state/head.js';
import type { Entry } from './journal.js';

const discardedKept = 4;

/**
 * A step that threw may have reached the other side. So its answer's seed is kept, and if the visitor gives the same
 * answers again, also by way of `back`, the step gets the same key. `answers` ends with the one in question.
 */
export function rememberSeed(head: Head, answers: readonly Pick<Entry, 'answer'>[], seed: string): void {
  const story = storyOf(answers);
  const others = head.discarded?.filter(([other]) => other !== story) ?? [];
  head.discarded = [...others, [story, seed] as [string, string]].slice(-discardedKept);
}

export function rememberedSeed(
  head: Head,
  earlier: readonly Entry[],
  latest: Pick<Entry, 'answer'>,
): string | undefined {
  if (!head.discarded) return undefined;
  const story = storyOf([...earlier, latest]);
  return head.discarded.find(([other]) => other === story)?.[1];
}

/** Leaves out what differs when a person sends the same again: the pixel that was clicked, and where a file is stored. */
function storyOf(entries: readonly Pick<Entry, 'answer'>[]): string {
  const answers = entries.flatMap(({ answer }) => {
    if (!answer) return [];
    const { values, submit = '', click, form } = answer;
    const coordinates = click ? [coordinateName(submit, 'x'), coordinateName(submit, 'y')] : [];
    const given = values.filter(([name]) => !coordinates.includes(name));
    return { form, submit, values: given.map((pair) => JSON.stringify(pair, withoutBlob)).sort() };
  });
  return digest(JSON.stringify(answers));
}

function withoutBlob(name: string, value: unknown): unknown {
  return name === 'blob' ? undefined : value;
}
