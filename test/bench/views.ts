import { fileURLToPath } from 'node:url';
import { compareDialogues } from './measuring.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const pages = [
  { page: 'Nunjucks, a bare page', VIEW: 'small.njk' },
  { page: 'EJS, a layout with 50 links', VIEW: 'site.ejs' },
  { page: "Nunjucks, govuk-frontend's macros", VIEW: 'design-system.njk' },
  // Every answer reaches the node that did not send its page, which has to render it again.
  { page: 'the EJS layout, on two nodes', VIEW: 'site.ejs', nodeCount: 2 },
];

export async function benchViews() {
  const rows = [];
  for (const { page, VIEW, nodeCount } of pages) {
    const contenders = ['bare-views', 'jwig-views'].map((program) => ({ program, nodeCount }));
    const [bare, ours] = await compareDialogues(contenders, 3, { ROOT, VIEW });
    rows.push({ page, 'bare µs': bare.cpu, 'jwig µs': ours.cpu, ratio: ours.ratio, target: 1.5 });
  }
  return rows;
}
