import { journeyMoves } from './journey-moves.js';
import type { Page } from './page.js';
import { submissionOf, urlencoded } from './submission.js';
import type { Visitor } from './visitor.js';

export interface Move {
  name: string;
  /** The pages on which a visitor may make it. */
  on: Page['kind'][];
  when?(visitor: Visitor): boolean;
  weight: number;
  make(visitor: Visitor): Promise<void> | void;
}

const troubles: Page['kind'][] = ['hostError', 'unavailable', 'noReply'];
const filledIn = (visitor: Visitor, page = visitor.page) => submissionOf(page, visitor.chooseValue(page));
const hasSession = (visitor: Visitor) => visitor.sessionUrl !== undefined;

export const answer: Move = {
  name: 'answers',
  on: ['form'],
  when: ({ page }) => !page.offers.includes('upload'),
  weight: 60,
  make: (visitor) => visitor.submit(filledIn(visitor)),
};

export const reload: Move = {
  name: 'reloads',
  on: ['wait', 'outOfDate', 'stalled', ...troubles],
  when: hasSession,
  weight: 40,
  make: (visitor) => visitor.reload(),
};

const comeBack: Move = {
  name: 'comes back from the provider',
  on: ['away'],
  when: ({ returnUrl }) => returnUrl !== undefined,
  weight: 25,
  make: (visitor) => visitor.open({ method: 'POST', url: visitor.returnUrl, body: urlencoded({ status: 'back' }) }),
};

export const moves: Move[] = [
  answer,
  reload,
  comeBack,
  { ...comeBack, name: 'comes back again', on: ['wait', 'retry', 'goodbye', ...troubles], weight: 5 },
  ...journeyMoves,
  { ...answer, name: 'uploads', when: ({ page }) => page.offers.includes('upload') },
  { ...reload, name: 'looks again', on: ['form', 'retry', 'away', 'goodbye', 'startAgain'], weight: 4 },
  {
    // No visitor knows of a failover. But one who sends the lost page to its node clears that node's stale copy away.
    name: 'looks again after a failover',
    on: ['form'],
    when: ({ world, shownAt }) => world.database.failedOverAt > shownAt,
    weight: 150,
    make: (visitor) => visitor.reload(),
  },
  {
    name: 'leaves',
    on: ['form', 'wait', 'away', 'retry', 'stalled', ...troubles],
    weight: 4,
    make: (visitor) => void (visitor.hasLeft = true),
  },
  { name: 'is done', on: ['goodbye', 'startAgain'], weight: 30, make: (visitor) => void (visitor.hasLeft = true) },
  {
    name: 'starts anew',
    on: troubles,
    when: (visitor) => !hasSession(visitor),
    weight: 20,
    make: (visitor) => visitor.start(),
  },
  {
    name: 'goes back',
    on: ['form'],
    when: ({ page }) => page.offers.includes('back'),
    weight: 18,
    make: (visitor) => visitor.submit(submissionOf(visitor.page, '', 'back')),
  },
  {
    name: 'leaves a required field empty',
    on: ['form'],
    when: ({ page }) => !page.offers.includes('link'),
    weight: 2,
    make: (visitor) => visitor.submit(submissionOf(visitor.page, '')),
  },
  {
    name: 'clicks twice',
    on: ['form'],
    weight: 8,
    async make(visitor) {
      const request = filledIn(visitor);
      void visitor.send(request);
      await visitor.world.sleep(visitor.world.random.between(0, 30));
      await visitor.submit(request);
    },
  },
  {
    name: 'answers in two tabs at once',
    on: ['form'],
    weight: 3,
    async make(visitor) {
      void visitor.send(filledIn(visitor));
      await visitor.submit(filledIn(visitor));
    },
  },
  {
    name: 'sends the last answer again',
    on: ['form', 'wait', 'goodbye', 'outOfDate'],
    when: (visitor) => visitor.lastSubmission !== undefined,
    weight: 4,
    make: (visitor) => visitor.submit(visitor.lastSubmission),
  },
  {
    name: 'sends a failed answer again',
    on: troubles,
    when: (visitor) => visitor.lastSubmission !== undefined,
    weight: 40,
    make: (visitor) => visitor.submit(visitor.lastSubmission),
  },
  {
    name: 'answers in a stale tab',
    on: ['form', 'wait', 'retry', 'goodbye', 'outOfDate'],
    when: ({ forms }) => forms.length > 1,
    weight: 5,
    make: (visitor) => visitor.submit(filledIn(visitor, visitor.world.random.pick(visitor.forms))),
  },
  {
    name: "opens a form's URL by GET",
    on: ['form', 'retry', ...troubles],
    when: ({ page, lastSubmission }) =>
      page.action
        ? !page.offers?.some((offer) => offer === 'get' || offer === 'link')
        : lastSubmission?.method === 'POST',
    weight: 4,
    make: (visitor) => visitor.open({ method: 'GET', url: visitor.page.action ?? visitor.lastSubmission.url }),
  },
  {
    name: 'answers around the deadline',
    on: ['form'],
    weight: 3,
    async make(visitor) {
      const { random, settings } = visitor.world;
      await visitor.world.sleep(settings.showMs + random.between(-1500, 500));
      await visitor.submit(filledIn(visitor));
    },
  },
  {
    name: 'looks again soon after the deadline',
    on: ['form'],
    weight: 3,
    async make(visitor) {
      const { random, settings } = visitor.world;
      await visitor.world.sleep(settings.showMs + random.between(0, 2000));
      await visitor.reload();
    },
  },
  {
    name: 'presses Try again',
    on: ['retry'],
    weight: 40,
    make: (visitor) => visitor.submit({ method: 'POST', url: visitor.page.action, body: urlencoded({ retry: '' }) }),
  },
];
