// Fields that a script has added to a form, such as the rows of an "add another" list.
import { append, restoredField, type Roles } from './roles.js';
import type { Answer, Submission } from './submission.js';

type Entry = Submission[number];

interface Row {
  index: string;
  /** With the place of the index in each name. */
  entries: Map<Entry, number>;
  names: Set<string>;
}

/** The names that have more values than the form has controls, or a value that is none of their options. */
export function addedNames({ values, submit }: Answer, { fields, buttons }: Roles): string[] {
  const counts = new Map<string, number>();
  const added = new Set<string>();
  for (const [name, value] of values) {
    const count = (counts.get(name) ?? 0) + 1;
    counts.set(name, count);
    const controls = fields.get(name);
    if (!controls) {
      if (name !== submit && !buttons.has(name)) added.add(name);
    } else if (count > controls.length && !controls.some(({ multiple }) => multiple)) added.add(name);
    else if (!added.has(name) && controls.every(({ options }) => options?.includes(value as string) === false))
      added.add(name);
  }
  return [...added];
}

/** The value of `restoredField` for a name that has its row's index at `place`. */
export function restoredMark(name: string, place: number): string {
  return `${place} ${name}`;
}

/**
 * On a page that has come again, a script counts its rows from the start, and so gives out the names of rows that we
 * have put back. Of two rows with the same names, a blank one is dropped, and else the later gets a free index.
 */
export function withoutTwinRows(submission: Submission, roles: Roles): Submission {
  if (!submission.some(([name]) => name === restoredField)) return submission;
  const sent = submission.filter(([name]) => name !== restoredField);
  const places = new Map<string, number>();
  for (const [name, value] of submission) {
    const mark = name === restoredField && typeof value === 'string' && /^(\d+) (.*)$/s.exec(value);
    if (mark && !roles.fields.has(mark[2]!)) places.set(mark[2]!, Number(mark[1]));
  }

  const taken = new Set(sent.map(([name]) => name));
  const renamed = new Map<Entry, string | undefined>();
  /** By a name without its index. */
  const lastIndexes = new Map<string, number>();
  for (const twins of twinRows(sent, places, roles)) {
    const [kept = twins[0]] = twins.filter(isFilledIn);
    for (const row of twins.filter((each) => each !== kept)) {
      const nameOf = ([name]: Entry, place: number, index: number | '') =>
        name.slice(0, place) + index + name.slice(place + row.index.length);
      const [first, place] = [...row.entries][0]!;
      const list = nameOf(first, place, '');
      let free = lastIndexes.get(list) ?? Number(row.index);
      const moves = isFilledIn(row);
      while (moves && taken.has(nameOf(first, place, ++free)));
      lastIndexes.set(list, free);
      for (const [entry, at] of row.entries) renamed.set(entry, moves ? nameOf(entry, at, free) : undefined);
    }
  }
  return sent.flatMap((entry): Submission => {
    const name = renamed.has(entry) ? renamed.get(entry) : entry[0];
    return name === undefined ? [] : [[name, entry[1]]];
  });
}

/** A row is a run of fields with one index. Rows are twins if they begin with the same name. */
function twinRows(sent: Submission, places: Map<string, number>, { fields }: Roles): Row[][] {
  const rows = new Map<string, Row[]>();
  let row: Row | undefined;
  for (const entry of sent) {
    const [name] = entry;
    let place = places.get(name);
    const index = place === undefined ? undefined : /^\d{1,15}(?!\d)/.exec(name.slice(place))?.[0];
    if (index === undefined) {
      // A ticked box goes with the row that it follows.
      place = fields.has(name) ? undefined : [...name.matchAll(/\d+/g)].find(([run]) => run === row?.index)?.index;
    } else if (row?.index !== index || row.names.has(name)) {
      append(rows, name, (row = { index, entries: new Map(), names: new Set() }));
    }
    if (place === undefined) row = undefined;
    row?.entries.set(entry, place!);
    row?.names.add(name);
  }
  return [...rows.values()].filter((twins) => twins.length > 1);
}

function isFilledIn({ entries }: Row): boolean {
  return [...entries.keys()].some(([, value]) => (typeof value === 'string' ? value : value.filename) !== '');
}
