import type { Answer } from '../../lib/forms/submission.js';
import type { ElementNode } from '../../lib/xml/tree.js';
import { isBoxType } from '../markup.js';
import { hasFlag, typeOf } from './page-tree.js';

/** A control of the page, or of a `template` in it, that a script may have copied. */
export interface Model {
  name: string;
  control: ElementNode;
  template?: ElementNode;
}

/** How a row's names differ from those of its models: `[0]` has become `[2]`, or nothing has become `_2`. */
interface Numbering {
  from: string;
  to: string;
}

export interface Member {
  /** As it was sent. */
  name: string;
  /** Where the row's number begins in `name`. */
  place?: number;
  model?: Model;
  /** The last control of its kind that is not in a `template`. */
  sibling?: ElementNode;
}

/** Fields that a script added together. */
export interface Row {
  members: Member[];
  numbering?: Numbering;
  /** The control of the page that was sent last before it. */
  after?: ElementNode;
}

/** Each may cost a copy of some markup, in a page that is stored. */
export const mostAddedValues = 1000;
const longestName = 200;

const numberInName = /\[\d+\]|[-_.]?\d+/g;
/** Another number, none, or a placeholder such as `__prefix__`, `NEW_RECORD` or `{i}`. */
const numberInModel = /^(|[-_.[]?(\d+|__\w+__|[A-Z][A-Z_]+|\$?\{.*\}|%\w+%)\]?)$/;
const listLike = /\[\d*\]|[-_.]\d+($|[-_.[])/;
const secretLike = /pass(w|phrase|code)|pwd|secret|token|captcha|cv[cv]|(^|[^a-z])(pin|pass)([^a-z]|$)/i;

/** Browsers send fields in the order of the page, which shows where each row begins. Later `models` are preferred. */
export function findRows({ values, added = [] }: Answer, controls: Map<string, ElementNode[]>, models: Model[]): Row[] {
  const isAdded = new Set(added.filter((name) => name.length <= longestName));
  const totals = new Map<string, number>();
  for (const [name] of values) totals.set(name, (totals.get(name) ?? 0) + 1);
  const counts = new Map<string, number>();
  const rows: Row[] = [];
  let row: Row | undefined;
  let after: ElementNode | undefined;
  let left = mostAddedValues;

  for (const [name, value] of values) {
    const count = counts.get(name) ?? 0;
    counts.set(name, count + 1);
    const own = controls.get(name) ?? [];
    // Which row a ticked box is in, its name does not tell.
    if (own.some(takesSeveral)) continue;
    if (!isAdded.has(name) || count < own.length) {
      if (own[count]) [row, after] = [undefined, own[count]];
      continue;
    }
    if (left-- === 0) break;

    const { numbering, ...member } = memberFor(name, models);
    const { model } = member;
    // With no model, one field alone is as likely a token that its script will add again.
    const isPlausible = typeof value === 'string' && (listLike.test(name) || totals.get(name)! > 1);
    if (!model && (!isPlausible || secretLike.test(name))) continue;
    const isRepeat = row?.members.some((other) => other.name === name);
    if (isRepeat && model && takesSeveral(model.control)) continue;
    const first = row?.members[0]!.model;
    const belongs = row?.numbering?.to === numbering?.to && first?.template === model?.template && !first === !model;
    if (!row || isRepeat || !belongs) rows.push((row = { members: [], numbering, after }));
    row.members.push(member);
  }
  return rows;
}

export function takesSeveral(control: ElementNode): boolean {
  return isBoxType(typeOf(control)) || hasFlag(control, 'multiple');
}

function memberFor(name: string, models: Model[]): Member & { numbering?: Numbering } {
  const memberOf = (found: Model[]) => ({
    name,
    model: found.at(-1),
    sibling: found.findLast(({ template }) => !template)?.control,
  });
  const namesakes = models.filter((model) => model.name === name);
  if (namesakes.length > 0) return memberOf(namesakes);

  const numbers = [...name.matchAll(numberInName)].slice(0, 4);
  for (const { 0: to, index } of numbers) {
    const [before, after] = [name.slice(0, index), name.slice(index + to.length)];
    const middleOf = (model: Model) => model.name.slice(before.length, model.name.length - after.length);
    const found = models.filter(
      (model) => model.name.startsWith(before) && model.name.endsWith(after) && numberInModel.test(middleOf(model)),
    );
    if (found.length === 0) continue;
    return { ...memberOf(found), place: index + to.search(/\d/), numbering: { from: middleOf(found.at(-1)!), to } };
  }
  const [first] = numbers;
  return first ? { name, place: first.index + first[0].search(/\d/), numbering: { from: '', to: first[0] } } : { name };
}
