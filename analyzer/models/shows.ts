import type * as t from '@babel/types';
import type { CodeGap, Show, Value } from '../domain/atoms.js';
import { answerTo, atomsBelow, isXml } from '../domain/documents.js';
import { listOf } from '../domain/lists.js';
import {
  awaited,
  constant,
  isCallable,
  isNullish,
  isUndefined,
  keep,
  MISS,
  NOTHING,
  UNDEFINED,
  under,
  union,
  unionOf,
} from '../domain/values.js';
import type { Machine } from '../machine/machine.js';
import type { Call } from '../machine/natives.js';
import { renewed } from '../machine/rounds.js';
import { notePage } from './journeys.js';
import { optionOf } from './operations.js';
import { toContent } from './templates.js';
import { fragmentsOf, isView } from './views.js';

const MAX_GAP_NESTING = 4;

function runCodeGaps(m: Machine, show: Show, content: Value, outer: readonly CodeGap[]): void {
  for (const gap of atomsBelow(content)) {
    if (gap.kind !== 'code' || outer.includes(gap)) continue;
    const context = m.slot(show.site, gap, () => m.frame.context.child(show.site, `gap ${m.newAddress()}`));
    m.within(context, () =>
      m.maybe(() => {
        const run = () => toContent(m, awaited(m.call(gap.functions, UNDEFINED, [], gap.site)), gap.site, 'result');
        const result =
          outer.length < MAX_GAP_NESTING
            ? run()
            : m.giveUp(gap.site, 'The analysis cannot follow code gaps that nest this deeply.');
        show.gapResults.set(gap, union(show.gapResults.get(gap) ?? NOTHING, result));
        runCodeGaps(m, show, result, [...outer, gap]);
      }),
    );
  }
}

/** Notes that a document goes to the browser, and runs its code gaps. */
export function send(m: Machine, site: t.Node, given: Value, waits = false): Show {
  const document = unionOf(
    given,
    (atom) => (atom.kind === 'opaque' && atom.origin.passesOn?.value.filter(isXml)) || [atom],
  );
  const show = m.slot<Show>(site, 'show', () => {
    const made: Show = {
      site,
      waits,
      linked: true,
      doctypes: new Set(),
      document: NOTHING,
      mayBeView: false,
      fragments: NOTHING,
      powerforms: NOTHING,
      gapResults: new Map(),
      atoms: new Map(),
    };
    m.summary.shows.push(made);
    return made;
  });
  if (!m.state) return show;
  for (const doctype of m.summary.thread?.doctypes ?? []) show.doctypes.add(doctype);
  const views = document.filter(isView);
  const fragments = fragmentsOf(m, views, site);
  show.mayBeView ||= views.length > 0;
  show.fragments = union(show.fragments, fragments);
  const isLaterRound = m.rounds.revisit(show);
  if (isLaterRound) show.outlivedSince = undefined;
  show.document = renewed(
    show.document,
    under(
      keep(document, (atom) => !isView(atom) && (waits ? atom !== MISS : !isUndefined(atom))),
      m.state.path,
    ),
    isLaterRound,
  );
  m.replay.apart('code gap', m.state, () => runCodeGaps(m, show, union(document, fragments), []));
  m.mayThrow();
  return show;
}

/** The `check` option sees each answer that is not skipped, until it accepts one. */
function runCheck(call: Call, shown: Show): void {
  const { m, node, arg } = call;
  const check = optionOf(call, arg(1), 'check').filter(isCallable);
  if (check.length === 0) return;
  const args = listOf([[answerTo(shown, { skipped: false })]]);
  m.replay.apart('check', m.state, () => m.maybe(() => m.call(check, UNDEFINED, args, node)));
}

export function show(call: Call): Value {
  const { m, node, arg } = call;
  const shown = send(m, node, arg(0), true);
  const { linked } = m.summary.thread ?? {};
  shown.linked &&= linked?.get().every((atom) => atom === constant(true)[0]) ?? false;
  linked?.set(constant(false));
  shown.powerforms = union(
    shown.powerforms,
    optionOf(call, arg(1), 'powerforms').filter((atom) => !isNullish(atom)),
  );
  notePage(call);
  runCheck(call, shown);
  return [answerTo(shown)];
}
