import { ShowException } from '../../lib/exceptions.js';
import type { FormDescription } from '../../lib/forms/description.js';
import type { Wording } from '../../lib/forms/messages.js';
import { wordsFor } from '../../lib/forms/problems.js';
import { slipMessages, type Slip } from '../../lib/forms/slips.js';
import type { Automaton } from '../automata/automaton.js';
import type { Regexp } from '../automata/regexp.js';
import { isButtonType } from '../markup.js';
import { suggestion } from './element-reader.js';
import { explain } from './explain.js';
import type { LoadedDocument } from './load-document.js';
import type { Rule, Texts } from './program.js';
import type { Body, ConstraintDeclaration, Demand, Expression, InitDeclaration, StatusLook } from './syntax.js';

/** A document applied to the forms of one page. */
export interface Binding {
  /** By form, as are `inits`. */
  rules: Rule[][];
  inits: InitDeclaration[][];
  automata: Automaton[];
  status: StatusLook;
  texts: Texts;
}

/** Unless `strict`, a constraint may name a field that the page lacks, since a script may add it. */
export function bind(document: LoadedDocument, forms: FormDescription[], strict: boolean, say: Wording): Binding {
  const binding: Binding = {
    rules: forms.map(() => []),
    inits: forms.map(() => []),
    automata: [],
    status: {},
    texts: {
      choose: say('choose'),
      green: say('statusGreen'),
      yellow: say('statusYellow'),
      red: say('statusRed'),
      complete: say('complete'),
    },
  };
  for (const slip of Object.keys(slipMessages) as Slip[]) {
    if (say(slip) !== slipMessages[slip]) binding.texts[slip] = say(slip);
  }
  const names = forms.map(fieldNames);

  for (const declaration of document.declarations) {
    if (declaration.kind === 'status') Object.assign(binding.status, declaration.look);
    if (declaration.kind !== 'constraint' && declaration.kind !== 'init') continue;
    const fail = (message: string) => {
      throw new ShowException(document.explain(declaration.node, message));
    };
    for (const index of formsOf(declaration, forms, names, {
      strict,
      optional: document.included.has(declaration),
      fail,
    })) {
      if (declaration.kind === 'init') binding.inits[index]!.push(declaration);
      else binding.rules[index]!.push(ruleOf(declaration, forms[index]!, document, binding.automata, say));
    }
  }
  return binding;
}

function fieldNames({ controls }: FormDescription): Set<string> {
  return new Set([...controls.filter(({ type }) => !isButtonType(type)).map(({ name }) => name), 'submit']);
}

/** A name that matches nothing is an error: a slip in it would otherwise switch a requirement off unnoticed. */
function formsOf(
  declaration: ConstraintDeclaration | InitDeclaration,
  forms: FormDescription[],
  names: Set<string>[],
  { strict, optional, fail }: { strict: boolean; optional: boolean; fail: (message: string) => never },
): number[] {
  const { form, field } = declaration;
  const reads = 'reads' in declaration ? declaration.reads : [];
  const named = [...forms.keys()].filter((index) => form === undefined || labelsOf(forms[index]!).includes(form));
  const subjects = field === undefined || field === 'submit' ? reads.filter((name) => name !== 'submit') : [field];
  const found = named.filter((index) => subjects.length === 0 || subjects.some((name) => names[index]!.has(name)));
  if (optional && found.length === 0) return [];

  if (named.length === 0) {
    if (form === undefined)
      return fail('The page has no form that continues the session, which is one with no "action".');
    fail(`The page has no form with the name or id "${form}". ${suggestion(form, forms.flatMap(labelsOf))}`);
  }
  const chosen = found.length > 0 ? found : named;
  for (const index of strict ? chosen : []) {
    const missing = [field ?? 'submit', ...reads].find((name) => !names[index]!.has(name));
    if (missing !== undefined) fail(`The form has no field "${missing}". ${suggestion(missing, [...names[index]!])}`);
  }
  return chosen;
}

function labelsOf({ id, name }: FormDescription): string[] {
  return [id, name].filter((label) => label !== undefined);
}

function ruleOf(
  { node, id, field, help, warning, error, body }: ConstraintDeclaration,
  form: FormDescription,
  document: LoadedDocument,
  automata: Automaton[],
  say: Wording,
): Rule {
  const control = form.controls.find(({ name }) => name === field);

  function numberOf(regexp: Regexp): number {
    const automaton = document.automatonOf(regexp, node);
    return automata.includes(automaton) ? automata.indexOf(automaton) : automata.push(automaton) - 1;
  }

  function compile(body: Body<Regexp>): Rule['body'] {
    if (body.kind === 'ignore') return body;
    if (body.kind === 'if') {
      const condition = mapRegexps(body.condition, numberOf) as Expression<number>;
      return { kind: 'if', condition, then: compile(body.then), else: compile(body.else) };
    }
    const resolved = mapRegexps(body, (regexp) => document.resolve(regexp));
    const phrases = explain(resolved, field, control?.type);
    return { ...mapRegexps(body, numberOf), message: wordsFor(phrases, say), phrases };
  }

  const autocomplete = document.declarations
    .filter((other) => other.kind === 'autocomplete')
    .find(({ constraint }) => constraint === id);
  return { field, help, warning, error, autocomplete: autocomplete?.look, body: compile(body) };
}

function mapRegexps<To>(demand: Demand<Regexp>, change: (regexp: Regexp) => To): Demand<To> {
  if ('regexp' in demand) return { ...demand, regexp: change(demand.regexp) };
  if (!('parts' in demand)) return demand;
  return { ...demand, parts: demand.parts.map((part) => mapRegexps(part, change) as Expression<To>) };
}
