import { pageNameOf, showSignature } from '../../authoring/operation.js';
import { pagePath, tagOf } from '../../authoring/page-paths.js';
import type { Execution } from '../../replay/execution.js';
import { reachOf } from '../../replay/journal.js';
import type { Course } from '../../state/head.js';

interface Stop {
  op: string;
  section: string;
  isAnswered: boolean;
}

/** The path of the page to which a journey that stands at a page takes its visitor. */
export function landingOf({ entries, pending }: Execution, course: Course | undefined): string {
  const stops: Stop[] = entries
    .slice(reachOf(entries))
    .flatMap(({ op, page, kind }) =>
      page ? { op: op!, section: page.section ?? '', isAnswered: kind === 'answer' } : [],
    );
  const last: Stop = { op: pending.op!, section: '', isAnswered: false };
  stops.push(last);
  const pathOf = (stop = last, goal?: string) => {
    const name = pageNameOf(stop.op);
    return pagePath({ name, goal: goal === tagOf(name) ? undefined : goal });
  };

  if (!course) return pathOf(last);
  if ('to' in course)
    return pathOf(
      stops.find(({ op }) => op === showSignature(course.to.name)),
      course.to.goal,
    );
  if ('into' in course) return pathOf(stops.find(({ section }) => section === course.into));

  const { after, section = '', goal } = course;
  // The visitor stays in their section until it ends, and enters no other by themselves.
  const ahead = stops
    .slice(stops.findLastIndex((stop) => stop.op === after && stop.isAnswered) + 1)
    .filter((stop) => section.startsWith(stop.section));
  if (goal === undefined) return pathOf(ahead[0]);
  const isGoal = ({ op }: Stop) => tagOf(pageNameOf(op)) === goal;
  return pathOf(
    ahead.find((stop) => !stop.isAnswered || isGoal(stop)),
    goal,
  );
}
