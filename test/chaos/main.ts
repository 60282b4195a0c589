import { parseArgs } from 'node:util';
import { runChaos } from './chaos.js';
import { stores } from './stores.js';

const { values } = parseArgs({
  options: {
    store: { type: 'string', default: 'redis' },
    faults: { type: 'string' },
    dialogues: { type: 'string', default: '1000' },
    seed: { type: 'string', default: '1' },
    'without-lease-check': { type: 'boolean', default: false },
  },
});
const { store } = values;
const [dialogues, seed, faultCount] = [values.dialogues, values.seed, values.faults].map(
  (text) => text && Number(text),
);
if (![dialogues, seed, faultCount ?? 1].every(Number.isInteger) || dialogues < 1) {
  throw new Error('--dialogues, --seed and --faults take whole numbers, and a run has at least one dialogue.');
}
if (!Object.hasOwn(stores, store)) throw new Error(`--store takes one of: ${Object.keys(stores).join(', ')}.`);
process.once('SIGINT', () => process.exit(130));

console.log(`${dialogues} dialogues through nginx over three nodes on ${store}, seed ${seed}`);
const result = await runChaos({ store, dialogues, seed, faultCount, leaseCheck: !values['without-lease-check'] });
console.log('Injected:', result.injected);
console.log(`Answers in finished dialogues: ${result.answers}. Shared counter: ${result.count}.`);
console.log(`Steps that ran again, with the same key, before any result was recorded: ${result.cutShort}.`);
console.log('Put down to commits that a failover lost:', result.excused);
console.log('Faults:', result.faults);
console.log(`It took ${Math.round(process.uptime())} s, and at most ${process.resourceUsage().maxRSS >> 10} MB here.`);
for (const line of result.evidence) console.log(line);
if (result.missing.length > 0) console.log(`The run proves too little. It lacked: ${result.missing.join(', ')}.`);
process.exitCode = Object.values(result.faults).some(Boolean) || result.missing.length > 0 ? 1 : 0;
