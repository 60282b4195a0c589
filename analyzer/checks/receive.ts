import type * as t from '@babel/types';
import { isSubmitName } from '../../lib/forms/derived-names.js';
import type { Answer, Show } from '../domain/atoms.js';
import { atomsBelow, type Receive } from '../domain/documents.js';
import { and, forgetting, NEVER, type Guard } from '../domain/guards.js';
import { holdsPageUrl } from '../domain/journeys.js';
import { display, isExact, patternOf, toText } from '../domain/strings.js';
import { guardAt, keep, MISS, remember } from '../domain/values.js';
import type { Findings } from '../findings.js';
import { addArgument, respell } from '../mends.js';
import { describePlace, placeOf } from '../source/source-file.js';
import { Case, inSomeCase } from './cases.js';
import type { Forms, Tally } from './forms.js';
import { offer } from './wording.js';

/** One name, read at one place, from one of the answers that reach it. */
interface Reading {
  readonly receive: Receive;
  readonly answer: Answer;
  readonly forms: Forms;
  /** What must hold for the name to be read from that answer. */
  readonly given: Guard;
}

/** What may be sent, less the faults that no one case has. */
function tallyOf({ receive, answer, forms, given }: Reading, name: string): Tally {
  const count = (within: Case) => forms.tally(name, answer, receive.method.startsWith('file'), within);
  const tally = count(new Case(given));
  const faults =
    receive.method === 'receive' || receive.method === 'file'
      ? (['none', 'several'] as const)
      : receive.method === 'receiveOr'
        ? (['several'] as const)
        : [];
  for (const fault of faults)
    tally[fault] &&= inSomeCase(given, (within) => count(within)[fault] || undefined) ?? false;
  return tally;
}

export function checkWayOn(show: Show, forms: Forms, findings: Findings): void {
  const anchor = forms.strayAnchor();
  if (anchor) {
    const place = describePlace(anchor.place(), placeOf(show.site).file);
    findings.report(
      'receive',
      show.site,
      `The submit anchor at ${place} is not inside a form, so it has nothing to submit.`,
    );
  }
  if (!show.waits || show.linked || forms.page.grammar.uncertain || !forms.mayLackForm()) return;
  // A task list or a dead end is left by its links to the journey's other pages.
  if ([...atomsBelow([...show.document, ...show.gapResults.values()].flat())].some(holdsPageUrl)) return;
  const verb = forms.continuing.length > 0 ? 'may have' : 'has';
  findings.report(
    'receive',
    show.site,
    `This page ${verb} no way to go on. Give it a <form> with no action, or end the session with it.`,
    'way on',
  );
}

function pageOf({ receive, answer }: Reading): string {
  return `the page shown at ${describePlace(placeOf(answer.show.site), placeOf(receive.site).file)}`;
}

function whyNotOnce(reading: Reading, name: string, tally: Tally): string {
  const types = reading.forms.typesOf(name);
  const [page, isFile] = [pageOf(reading), reading.receive.method === 'file'];
  if (tally.several) return `it may have several values on ${page}. Use ${isFile ? 'files' : 'receiveAll'}("${name}").`;
  const mend = isFile ? `Use files("${name}").` : `Give a fallback, as in receive("${name}", ""), or use receiveAll.`;
  if (types.includes('checkbox')) return `it is a checkbox on ${page}, and sends nothing unless it is ticked. ${mend}`;
  if (!tally.one) return `${page} does not send it. ${mend}`;
  if (reading.forms.continuing.length > 1)
    return `not every form of ${page} sends it. Test receive("submit") first, or give a fallback.`;
  return `${page} may not send it. ${mend}`;
}

function reportSkipped(reading: Reading, subject: string, findings: Findings): void {
  const message = `${subject} cannot be read after the formnovalidate button of ${pageOf(reading)}. Test \`skipped\` first, or read from \`unchecked\`.`;
  const cause = JSON.stringify(['skipped', placeOf(reading.answer.show.site)]);
  findings.reportOnce('receive', reading.receive.site, message, { cause });
}

function checkName(
  site: t.Node,
  name: string,
  readings: readonly Reading[],
  readsView: boolean,
  findings: Findings,
): void {
  const shown = `"${display(name)}"`;
  const tallied = readings.map((reading) => {
    const tally = tallyOf(reading, name);
    const { uncertain } = reading.forms.page.grammar;
    // A name that is built alike for each item of one list, on the page and here, is taken to be the same.
    const isPaired = !tally.none && reading.forms.areForEach(name, reading.receive.walked);
    const isComputed = (isExact(name) ? !(tally.one || tally.several) : !isPaired) && reading.forms.mayBeComputed(name);
    return { reading, tally, isComputed, uncertain, linked: reading.answer.show.linked && !reading.answer.pressed };
  });
  const reached = tallied.filter(({ tally, linked }) => tally.none || tally.one || tally.several || linked);
  if (reached.length === 0) return;

  const mayBeThere = reached.some(
    ({ tally, isComputed, uncertain, linked }) => tally.one || tally.several || isComputed || uncertain || linked,
  );
  if (!mayBeThere && !readsView) {
    const { reading } = reached[0]!;
    const types = reading.forms.typesOf(name);
    const names = types.length === 0 ? reached.flatMap((each) => each.reading.forms.names.map(display)) : [];
    const hint =
      types.length === 0
        ? offer(name, names, 'fields')
        : reading.receive.method.startsWith('file') && !types.includes('file')
          ? ' It is not a file control.'
          : ' Where this is read, its control is left out, disabled, or not in the form that is sent.';
    const message = `The field ${shown} is never sent by ${pageOf(reading)}.${hint}`;
    return findings.report('receive', site, message, name, respell(site, name, names));
  }
  for (const { reading, tally, isComputed, uncertain, linked } of reached) {
    const { method } = reading.receive;
    const needsValue = method === 'receive' || method === 'file';
    const fallback = method === 'receive' ? addArgument(site, 1, "''") : undefined;
    if (tally.skipped) reportSkipped(reading, `The field ${shown}`, findings);
    else if (needsValue && (isComputed || linked)) {
      const cause = isComputed ? 'its name is computed' : 'it can be answered through continueUrl()';
      findings.report(
        'unknown',
        site,
        `The field ${shown} is not proved to be sent by ${pageOf(reading)}, since ${cause}. Give a fallback, or use receiveAll.`,
        name,
        fallback,
      );
    } else if (
      (needsValue && tally.none && !uncertain) ||
      ((needsValue || method === 'receiveOr') && tally.several && isExact(name))
    ) {
      findings.report(
        'receive',
        site,
        `The field ${shown} is not always sent exactly once: ${whyNotOnce(reading, name, tally)}`,
        name,
        tally.several ? undefined : fallback,
      );
    }
  }
}

/** Whether a field is never there is judged over all the contexts of a `receive`, since a helper may serve several pages. */
export function checkReceives(
  receives: readonly Receive[],
  formsOf: ReadonlyMap<Show, Forms>,
  findings: Findings,
): void {
  const bySite = new Map<t.Node, Map<string, Reading[]>>();
  const readingViews = new Set<t.Node>();
  for (const receive of receives) {
    const names = toText(
      keep(receive.names, (atom) => atom !== MISS && (atom.kind !== 'opaque' || atom.origin.trust !== 'unreached')),
    );
    receive.answers.forEach((answer, index) => {
      if (answer.kind !== 'answer') return;
      if (answer.show.mayBeView) readingViews.add(receive.site);
      const forms = formsOf.get(answer.show);
      if (!forms) return;
      const forget = answer.isEarlier ? forgetting(answer.show.outlivedSince ?? 0) : (guard: Guard) => guard;
      const reading = { receive, answer, forms, given: forget(guardAt(receive.answers, index)) };
      if (receive.method === 'everything' && tallyOf(reading, '').skipped)
        reportSkipped(reading, 'The answer', findings);
      const byName = remember(bySite, receive.site, () => new Map<string, Reading[]>());
      names.forEach((atom, position) => {
        const [name, given] = [patternOf(atom), and(reading.given, forget(guardAt(names, position)))];
        if (given !== NEVER && !isSubmitName(name)) remember(byName, name, () => []).push({ ...reading, given });
      });
    });
  }
  for (const [site, byName] of bySite)
    for (const [name, readings] of byName) checkName(site, name, readings, readingViews.has(site), findings);
}
