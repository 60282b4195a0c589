import { cpus } from 'node:os';
import { benchAgainst } from './against.js';
import { benchAnalyzer } from './analyzer.js';
import { benchCluster } from './cluster.js';
import { benchDialogues } from './dialogues.js';
import { benchEditor } from './editor.js';
import { benchGrowth } from './growth.js';
import { benchHostCost } from './host-cost.js';
import { benchPostgres } from './postgres.js';
import { benchPlugging } from './plugging.js';
import { benchRendering } from './rendering.js';
import { benchLargeUploads, benchSizes } from './sizes.js';
import { benchShared } from './shared.js';
import { benchViews } from './views.js';

const parts = {
  dialogues: benchDialogues,
  cluster: benchCluster,
  views: benchViews,
  postgres: benchPostgres,
  against: benchAgainst,
  rendering: benchRendering,
  plugging: benchPlugging,
  growth: benchGrowth,
  sizes: benchSizes,
  uploads: benchLargeUploads,
  shared: benchShared,
  host: benchHostCost,
  analyzer: benchAnalyzer,
  editor: benchEditor,
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
const unknown = chosen.find((name) => !Object.hasOwn(parts, name));
if (unknown) throw new Error(`There is no benchmark "${unknown}". There are: ${Object.keys(parts).join(', ')}.`);
process.once('SIGINT', () => process.exit(130));

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
for (const name of chosen) {
  console.log(`\n${name}`);
  console.table(await parts[name]());
}
