import { parseArgs } from 'node:util';
import { runChaos } from './chaos.js';

const { values } = parseArgs({
  options: {
    dialogues: { type: 'string', default: '1000' },
    seed: { type: 'string', default: '1' },
    'without-lease-check': { type: 'boolean', default: false },
  },
});
const [dialogues, seed] = [Number(values.dialogues), Number(values.seed)];
if (!(dialogues >= 1 && dialogues <= 5000 && Number.isInteger(seed))) {
  throw new Error('--dialogues takes 1 to 5000, and --seed a whole number.');
}
process.once('SIGINT', () => process.exit(130));

console.log(`${dialogues} dialogues through nginx over three nodes, seed ${seed}`);
const result = await runChaos({ dialogues, seed, leaseCheck: !values['without-lease-check'] });
console.log('Injected:', result.injected);
console.log(`Answers in finished dialogues: ${result.answers}. Shared counter: ${result.count}.`);
console.log(`Steps that ran again, with the same key, before any result was recorded: ${result.cutShort}.`);
console.log('Put down to commits that a failover lost:', result.excused);
console.log('Faults:', result.faults);
for (const line of result.evidence) console.log(line);
if (result.missing.length > 0) console.log(`The run proves too little. It lacked: ${result.missing.join(', ')}.`);
process.exitCode = Object.values(result.faults).some(Boolean) || result.missing.length > 0 ? 1 : 0;
