import { areAttributePatterns } from '../lib/validity/allowed-attributes.js';
import { EXIT, Failure } from './failure.js';
import { oneOf, type FlagName, type Flags } from './flags.js';

export interface Command {
  name: string;
  /** `<one>` or `[any...]`. */
  operands: string[];
  summary: string;
  details?: string;
  flags: FlagName[];
  /** Gives the exit code. Each command loads its own code, so that `--help` is quick. */
  run(operands: string[], flags: Flags): Promise<number>;
}

const STORE: FlagName[] = ['store', 'prefix', 'schema'];
const STORE_OR_MODULE: FlagName[] = [...STORE, 'module'];
const NAMING_THREADS = 'Name a thread by its key, by the start of its key, or by its session URL.';

export const COMMANDS: Command[] = [
  {
    name: 'serve',
    operands: ['<module>'],
    summary: 'Run the services that a module exports',
    details: 'With no store, everything is kept in memory and lost at exit.',
    flags: ['port', 'host', ...STORE],
    run: async ([module], flags) => (await import('./serve.js')).serve(module!, flags),
  },
  {
    name: 'analyze',
    operands: ['[path...]'],
    summary: 'Check services without running them',
    flags: ['doctype', 'allow-attributes'],
    async run(paths, { json, doctype, 'allow-attributes': names }) {
      const allowAttributes = names?.split(/[,\s]+/).filter(Boolean) ?? [];
      if (!areAttributePatterns(allowAttributes)) {
        throw new Failure(EXIT.usage, "--allow-attributes takes names, each of which may end in *, such as 'hx-*,@*'.");
      }
      const options = { json, doctype: oneOf('doctype', doctype, ['xhtml1', 'html5']), allowAttributes };
      return (await import('./analyze.js')).analyzeCommand(paths, options);
    },
  },
  {
    name: 'threads',
    operands: [],
    summary: 'List threads',
    details: 'See also: jwig threads show, jwig threads retry, jwig threads end.',
    flags: ['service', 'status', ...STORE_OR_MODULE],
    run: async (_, flags) => (await import('./list-threads.js')).listThreads(flags),
  },
  {
    name: 'threads show',
    operands: ['<thread>'],
    summary: "Show a thread's journal",
    details: NAMING_THREADS,
    flags: ['values', ...STORE_OR_MODULE],
    run: async ([thread], flags) => (await import('./show-thread.js')).showThread(thread!, flags),
  },
  {
    name: 'threads retry',
    operands: ['<thread>'],
    summary: 'Try a parked thread again',
    details: NAMING_THREADS,
    flags: STORE_OR_MODULE,
    run: async ([thread], flags) => (await import('./retry-thread.js')).retryThread(thread!, flags),
  },
  {
    name: 'threads end',
    operands: ['<thread>'],
    summary: 'End a thread',
    details: `Its finally blocks do not run.\n${NAMING_THREADS}`,
    flags: STORE_OR_MODULE,
    run: async ([thread], flags) => (await import('./end-thread.js')).endThread(thread!, flags),
  },
  {
    name: 'lock',
    operands: ['<service>'],
    summary: 'Refuse new threads with 503 on every node',
    details: 'Threads that have begun go on.',
    flags: ['force', ...STORE_OR_MODULE],
    run: async ([service], flags) => (await import('./lock.js')).lock(service!, flags),
  },
  {
    name: 'unlock',
    operands: ['<service>'],
    summary: 'Take new threads again',
    flags: STORE_OR_MODULE,
    run: async ([service], flags) => (await import('./lock.js')).unlock(service!, flags),
  },
  {
    name: 'update',
    operands: ['<module>'],
    summary: 'Check the shared data and the waiting threads against new code',
    details:
      'No effect runs. Without --terminate nothing is written, and it exits 1 if a thread cannot continue.\n' +
      'It always exits 1, and ends nothing, if the shared data does not fit the new initialState.',
    flags: ['terminate', 'timeout', 'force', ...STORE],
    run: async ([module], flags) => (await import('./update.js')).update(module!, flags),
  },
  {
    name: 'state export',
    operands: ['<module>'],
    summary: "Print a service's shared data",
    details: 'As XML if the service has toXML, and otherwise as JSON. Use --service if the module has several.',
    flags: ['service', ...STORE],
    run: async ([module], flags) => (await import('./state.js')).exportState(module!, flags),
  },
  {
    name: 'state import',
    operands: ['<module>', '<file>'],
    summary: "Replace a service's shared data",
    details: 'The file - is standard input. Use --service if the module has several.',
    flags: ['service', 'force', ...STORE],
    run: async ([module, file], flags) => (await import('./state.js')).importState(module!, file!, flags),
  },
  {
    name: 'state reseal',
    operands: ['<service>'],
    summary: "Write a service's data, files and settings again under the first secret",
    flags: STORE_OR_MODULE,
    run: async ([service], flags) => (await import('./state.js')).resealState(service!, flags),
  },
  {
    name: 'uninstall',
    operands: ['<service>'],
    summary: "Delete a service's threads, data, files and settings",
    details: 'It asks first. Take the service off every node before: its access rule is deleted too.',
    flags: ['yes', ...STORE_OR_MODULE],
    run: async ([service], flags) => (await import('./uninstall.js')).uninstall(service!, flags),
  },
];

/** What takes the place of each command that the JWIG manual has and we do not. */
export const REPLACED = new Map([
  ['install', 'Pass your services to jwig([...]) in your app and deploy that, or run "jwig serve <module>".'],
  ['compile', 'A service is an ordinary module: use tsc, tsx, a bundler or nothing. "jwig analyze" checks it.'],
  ['jwigdir', 'No editor mode is needed, and the package is in node_modules/jwig.'],
]);

export function flagsOf(command: Command): FlagName[] {
  return [...command.flags, 'json', 'help'];
}

export function usageOf({ name, operands }: Command): string {
  return ['jwig', name, ...operands].join(' ');
}
