import { fileURLToPath } from 'node:url';
import { compareDialogues } from './measuring.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const pages = [
  { page: 'Nunjucks, a bare page', VIEW: 'small.njk' },
  { page: 'EJS, a layout with 50 links', VIEW: 'site.ejs' },
  { page: "Nunjucks, govuk-frontend's macros", VIEW: 'design-system.njk' },
];

// On two nodes every answer reaches the one that did not send its page, and so has to render it again.
const contenders = [{ program: 'bare-views' }, { program: 'jwig-views' }, { program: 'jwig-views', nodeCount: 2 }];

export async function benchViews() {
  const rows = [];
  for (const { page, VIEW } of pages) {
    const [bare, one, two] = await compareDialogues(contenders, { ROOT, VIEW });
    rows.push({ page, 'bare µs': bare.cpu, 'jwig µs': one.cpu, ratio: one.ratio, 'two nodes': two.ratio, target: 1.5 });
  }
  return rows;
}
