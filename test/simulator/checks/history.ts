import { entryOf } from '../ledger/journal.js';
import type { Seen } from '../programs/script.js';
import type { Check } from './check.js';

/** Code acts only on a history that the store has. */
export const historyIsTheStores: Check = (world, report) => {
  world.on('stepStart', ({ call, claim }) => {
    if (!agrees(call.seen, claim?.entries ?? [])) report(call.thread, `${call.name} ran after [${call.seen}]`);
  });
  world.on('sharedWrite', ({ call }) => {
    if (call.thread.commits.some(({ entries }) => agrees(call.seen, entries))) return;
    report(call.thread, `${call.name} was written after [${call.seen}]`);
  });
  world.on('pageStored', ({ thread, commit, page }) => {
    // The commit of the last page empties the journal, so only what was stored before it can be compared.
    const stored = fed(page.kind === 'form' ? commit.entries : (commit.previous?.entries ?? []));
    const seen = page.kind === 'form' ? page.seen : page.seen.slice(0, stored.length);
    if (!agrees(seen, stored)) report(thread, `the page ${page.heading} was made after [${page.seen}]`);
  });
};

/** An answer to "Confirm 10" is never given to "Confirm 9000". */
export const answerMeetsItsPage: Check = (world, report) => {
  world.on('answerSeen', ({ thread, page, answered }) => {
    if (answered !== page && answered !== 'none') report(thread, `an answer to page ${answered} was fed to ${page}`);
  });
};

/** The entries that the code learns something from. */
function fed(entries: readonly string[]): string[] {
  return entries.filter((text) => !['start', 'unwind'].includes(entryOf(text).kind));
}

function agrees(seen: readonly Seen[], entries: readonly string[]): boolean {
  const stored = fed(entries);
  const matches = (text: string, position: number) => {
    const [kind, name, value] = seen[position].split(':');
    return entryOf(text).kind === kind && text.includes(name) && text.includes(value);
  };
  return stored.length === seen.length && stored.every(matches);
}
