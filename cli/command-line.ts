import { createRequire } from 'node:module';
import { nearestName } from '../lib/suggest.js';
import { COMMANDS, flagsOf, REPLACED, usageOf, type Command } from './commands.js';
import { EXIT, Failure } from './failure.js';
import { FLAGS, type FlagName, type Flags } from './flags.js';
import { helpFor, overview } from './help.js';

type Request = { text: string } | { command: Command; operands: string[]; flags: Flags };

/** Not `util.parseArgs`, which takes a thread key that begins with "-" for options. */
export function readCommandLine(args: string[]): Request {
  const words: string[] = [];
  const unknown: string[] = [];
  const flags: Record<string, string | boolean> = {};
  const rest = args.map((arg) => (arg === '-h' ? '--help' : arg));

  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    const [, name = '', attached] = /^--([^=]+)(?:=(.*))?$/s.exec(arg) ?? [];
    if (arg === '--') words.push(...rest.splice(0));
    else if (arg === '--version') return { text: version() };
    else if (Object.hasOwn(FLAGS, name)) flags[name] = valueOf(name as FlagName, attached, rest);
    else if (arg.startsWith('-') && arg !== '-' && !wantsThread(words)) unknown.push(arg.split('=')[0]!);
    else words.push(arg);
  }
  if (words[0] === 'help') flags.help = Boolean(words.shift());

  const command = commandFor(words);
  if (!command) {
    const group = COMMANDS.filter(({ name }) => words[0] === undefined || name.startsWith(`${words[0]} `));
    if (group.length > 0 && (flags.help || args.length === 0)) return { text: overview(group) };
    throw noSuchCommand(words[0], group);
  }
  if (flags.help) return { text: helpFor(command) };
  checkFlags(command, [...unknown, ...Object.keys(flags).map((name) => `--${name}`)]);
  const operands = words.slice(command.name.split(' ').length);
  checkOperands(command, operands);
  return { command, operands, flags };
}

function valueOf(name: FlagName, attached: string | undefined, rest: string[]): string | boolean {
  if (!('value' in FLAGS[name])) {
    if (attached !== undefined) throw new Failure(EXIT.usage, `--${name} takes no value.`);
    return true;
  }
  const value = attached ?? (rest[0]?.startsWith('--') ? undefined : rest.shift());
  // An unset shell variable must not send the command to another store.
  if (value === undefined || (value === '' && name !== 'prefix')) {
    throw new Failure(EXIT.usage, `--${name} needs a value.`);
  }
  return value;
}

function commandFor(words: string[]): Command | undefined {
  const named = (wanted: string | undefined) => COMMANDS.find(({ name }) => name.split(' ').join() === wanted);
  return named(words.slice(0, 2).join()) ?? named(words[0]);
}

function wantsThread(words: string[]): boolean {
  return words.length === 2 && commandFor(words)?.operands[0] === '<thread>';
}

function noSuchCommand(word: string | undefined, group: Command[]): Failure {
  if (word === undefined) return new Failure(EXIT.usage, 'Name a command. See jwig --help.');
  if (group.length > 0) return new Failure(EXIT.usage, `Use one of: ${group.map(usageOf).join('; ')}.`);
  const near = nearestName(word, new Set([...REPLACED.keys(), ...COMMANDS.map(({ name }) => name.split(' ')[0]!)]));
  const old = REPLACED.has(word) ? word : near;
  if (old && REPLACED.has(old)) return new Failure(EXIT.usage, `There is no "jwig ${old}". ${REPLACED.get(old)}`);
  return new Failure(EXIT.usage, `There is no such command. ${near ? `Did you mean "${near}"?` : 'See jwig --help.'}`);
}

function checkFlags(command: Command, given: string[]): void {
  const known = flagsOf(command).map((name) => `--${name}`);
  const wrong = given.find((flag) => !known.includes(flag));
  if (wrong === undefined) return;
  const near = nearestName(wrong, known);
  const hint = wrong.startsWith('--secret')
    ? 'Other users can see a command line, so set JWIG_SECRETS.'
    : near
      ? `Did you mean ${near}?`
      : `See jwig ${command.name} --help.`;
  throw new Failure(EXIT.usage, `${command.name} has no option ${wrong}. ${hint}`);
}

/** A stray operand is not repeated: it may be a URL with a password. */
function checkOperands(command: Command, given: string[]): void {
  const { operands, name } = command;
  const missing = operands.find((operand, index) => !operand.startsWith('[') && !given[index]);
  const tooMany = given.length > operands.length && !operands.at(-1)?.endsWith('...]');
  if (!missing && !tooMany) return;
  const usages = COMMANDS.filter((other) => other === command || other.name.startsWith(`${name} `)).map(usageOf);
  const problem = missing ? `${missing} is missing` : 'Too many arguments';
  const note = name === 'update' && !missing ? ' It copies no files: it checks the code that you will deploy.' : '';
  throw new Failure(EXIT.usage, `${problem}. Usage: ${usages.join('; ')}.${note}`);
}

function version(): string {
  return (createRequire(import.meta.url)('jwig/package.json') as { version: string }).version;
}
