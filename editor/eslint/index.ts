import { resolve } from 'node:path';
import { remember } from '../../analyzer/domain/values.js';
import { codes, type Finding, type FindingCode } from '../../analyzer/finding.js';
import { isSourcePath } from '../../analyzer/source/project.js';
import { reportOf, type SourceCode } from './messages.js';
import { findingsIn } from './projects.js';

/** ESLint's own types are not named, since it is no dependency. */
interface Rule {
  meta: { type: 'problem'; docs: { description: string }; hasSuggestions: true; schema: [] };
  create(context: unknown): { Program(): void };
}

interface Config {
  name: string;
  plugins: Record<string, object>;
  rules: Record<string, 'error' | 'warn'>;
}

interface Context {
  readonly cwd: string;
  readonly filename: string;
  readonly physicalFilename: string;
  readonly settings: { jwig?: unknown };
  readonly sourceCode: SourceCode;
  report(problem: object): void;
}

const descriptions: Record<FindingCode, string> = {
  plug: 'Require that each plug finds its gap, and has a value that can go there',
  receive: 'Require that each field which is read is sent by its page',
  validity: 'Require that each page is valid',
  syntax: 'Require that each template is well-formed',
  powerforms: 'Require that each PowerForms document is valid, and fits its page',
  replay: 'Require that a session does the same when it is replayed',
  journey: "Require that a journey's pages have names, and that links use them",
  unknown: 'Report what the analysis cannot follow, and so does not prove',
};

/** The rules share one analysis of a text. */
const found = new WeakMap<SourceCode, Finding[]>();

function findingsOf({ cwd, filename, physicalFilename, settings, sourceCode }: Context): Finding[] {
  // A block that a processor took out of another file, such as Markdown, is no part of the program.
  if (filename !== physicalFilename || !isSourcePath(filename)) return [];
  return remember(found, sourceCode, () => findingsIn(resolve(cwd, filename), sourceCode.text, cwd, settings.jwig));
}

function ruleFor(code: FindingCode): Rule {
  return {
    meta: { type: 'problem', docs: { description: descriptions[code] }, hasSuggestions: true, schema: [] },
    create: (context: Context) => ({
      Program() {
        for (const finding of findingsOf(context)) {
          if (finding.code === code) context.report(reportOf(finding, context.sourceCode));
        }
      },
    }),
  };
}

const recommended: Config = {
  name: 'jwig/recommended',
  plugins: {},
  rules: Object.fromEntries(codes.map((code) => [`jwig/${code}`, code === 'unknown' ? 'warn' : 'error'])),
};

/**
 * Shows the analyser's findings in ESLint.
 *
 * @example export default [jwig.configs.recommended];
 */
const plugin = {
  meta: { name: 'jwig' },
  rules: Object.fromEntries(codes.map((code) => [code, ruleFor(code)])) as Record<FindingCode, Rule>,
  configs: { recommended },
};
recommended.plugins.jwig = plugin;

export { plugin as default };
/** @internal What `require` gives. ESLint refuses two objects under one plugin's name. */
export { plugin as 'module.exports' };
