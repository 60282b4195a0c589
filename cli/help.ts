import { flagsOf, usageOf, type Command } from './commands.js';
import { FLAGS } from './flags.js';

const STORE_HELP = [
  "The store is the first of: --store, JWIG_STORE, the module's options.store, REDIS_URL.",
  "Secrets come from JWIG_SECRETS, separated by commas, or else from the module's options.secrets.",
];
const EXIT_HELP = 'Exit codes: 0 done; 1 findings, divergence or not found; 2 wrong usage; 3 store or module failed.';

export function overview(commands: Command[]): string {
  return [
    'Usage:',
    ...table([
      ...commands.map((command): Row => [usageOf(command), command.summary]),
      ['jwig <command> --help', "Print a command's options"],
      ['jwig --version', 'Print the version'],
    ]),
    '',
    ...STORE_HELP,
    EXIT_HELP,
  ].join('\n');
}

export function helpFor(command: Command): string {
  const options = flagsOf(command).map((name): Row => {
    const flag = FLAGS[name];
    return ['value' in flag ? `--${name} <${flag.value}>` : `--${name}`, flag.help];
  });
  return [
    `Usage: ${usageOf(command)} [options]`,
    '',
    `${command.summary}.`,
    ...(command.details ? [command.details] : []),
    '',
    ...table(options),
    '',
    ...(command.flags.includes('store') ? STORE_HELP : []),
    EXIT_HELP,
  ].join('\n');
}

type Row = [term: string, meaning: string];

function table(rows: Row[]): string[] {
  const width = Math.max(...rows.map(([term]) => term.length));
  return rows.map(([term, meaning]) => `  ${term.padEnd(width)}  ${meaning}`);
}
