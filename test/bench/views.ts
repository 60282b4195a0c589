import { compareDialogues } from './comparing.js';

const contenders = [
  { page: 'Nunjucks, a bare page', env: { VIEW: 'small.njk' } },
  { page: 'EJS, a layout with 50 links', env: { VIEW: 'site.ejs' } },
  { page: "Nunjucks, govuk-frontend's macros", env: { VIEW: 'design-system.njk' } },
  // Every answer reaches the node that did not send its page, which has to render it again.
  { page: 'the EJS layout, on two nodes', env: { VIEW: 'site.ejs' }, nodeCount: 2 },
].flatMap(({ page, ...setting }) => [
  { name: `floor: ${page}`, program: 'bare-views', isFloor: true, ...setting },
  { name: `jwig: ${page}`, program: 'jwig-views', target: 1.5, ...setting },
]);

export const benchViews = () => compareDialogues(contenders, { dialogues: 5 });
