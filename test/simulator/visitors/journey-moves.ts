import type { Move } from './moves.js';
import { submissionOf } from './submission.js';
import type { Visitor } from './visitor.js';

const changeLinks = ({ page }: Visitor) => page.offers.filter((offer) => offer.includes('~'));
const seesList = ({ page }: Visitor) => page.offers.includes('list');

export const journeyMoves: Move[] = [
  {
    name: "presses the browser's Back or Forward",
    on: ['form', 'outOfDate', 'goodbye'],
    when: ({ forms }) => forms.at(-1)?.offers.includes('journey'),
    weight: 8,
    make(visitor) {
      const { heading } = visitor.world.random.pick(visitor.forms.slice(-4));
      return visitor.open({ method: 'GET', url: visitor.sessionUrl.replace(/[^/]*$/, `~${heading}`) });
    },
  },
  {
    name: 'follows a Change link',
    on: ['form'],
    when: (visitor) => changeLinks(visitor).length > 0,
    weight: 50,
    make: (visitor) => visitor.open({ method: 'GET', url: visitor.world.random.pick(changeLinks(visitor)) }),
  },
  {
    name: 'adds to a list',
    on: ['form'],
    when: seesList,
    weight: 30,
    make: (visitor) => visitor.submit(wish(visitor, 'add')),
  },
  {
    name: 'removes from a list',
    on: ['form'],
    when: seesList,
    weight: 12,
    make: (visitor) => visitor.submit(wish(visitor, 'remove')),
  },
];

/** Like Back, it is not kept as an answer, so the ledger is told of no value. */
function wish({ page }: Visitor, what: string) {
  return { ...submissionOf(page, what), answer: { page: page.id, value: '' } };
}
