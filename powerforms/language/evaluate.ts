// The one evaluator: the server imports it, and the browser script is bundled from it.
import { cured, suspectsIn, type Slip } from '../../lib/forms/slips.js';
import { statusOf, type Automaton, type Status } from '../automata/automaton.js';
import type { ExplainedDemand, Rule, Texts } from './program.js';
import type { Demand, Expression, Operand } from './syntax.js';

/** What the enabled controls of one name hold. */
export interface Field {
  /** One for each control that is typed in, and the name of each file. */
  texts: string[];
  /** The values of its radio buttons, checkboxes and options. */
  offered: string[];
  chosen: string[];
  /** It is a radio group or a single select. */
  single: boolean;
}

export interface Finding {
  rule: Rule;
  /** Absent where the body comes to `ignore`. */
  demand?: ExplainedDemand;
  status: Status;
  /** What to say if the status is not green. */
  message: string;
  /** Without these, the status would be green. */
  slips?: Slip[];
}

const ranking: Status[] = ['red', 'yellow', 'green'];

export function worst(statuses: Status[]): Status {
  return ranking.find((status) => statuses.includes(status)) ?? 'green';
}

function best(statuses: Status[]): Status {
  return ranking.findLast((status) => statuses.includes(status)) ?? 'red';
}

export function withPlainLineBreaks(text: string): string {
  return text.replace(/\r\n?/g, '\n');
}

/** The rules of one form, applied to what it holds. A field that is not in `fields` is disabled, and is not judged. */
export class Evaluation {
  /** The values that were chosen but not allowed, by field. They are gone from `fields`. */
  readonly released = new Map<string, string[]>();
  readonly findings: Finding[];
  readonly #automata: Automaton[];
  readonly #fields: Map<string, Field>;

  constructor(rules: Rule[], automata: Automaton[], fields: Map<string, Field>, texts: Texts) {
    this.#automata = automata;
    this.#fields = fields;
    let changed = true;
    while (changed) {
      changed = false;
      for (const rule of rules) changed = this.#release(rule) || changed;
    }
    this.findings = rules.map((rule) => ({ rule, demand: this.#demandOf(rule), status: 'green', message: '' }));
    for (const finding of this.findings) this.#judge(finding, texts);
  }

  /** Whether a radio button, checkbox or option with this value can be chosen. */
  allows(name: string, value: string): boolean {
    return this.findings.every(({ rule, demand }) => rule.field !== name || this.#admits(demand, value));
  }

  #admits(demand: ExplainedDemand | undefined, value: string): boolean {
    return demand?.kind !== 'regexp' || this.#match(demand.regexp, value) === 'green';
  }

  #release(rule: Rule): boolean {
    const field = this.#fields.get(rule.field!);
    if (!field?.chosen.length) return false;
    const demand = this.#demandOf(rule);
    const barred = field.chosen.filter((value) => !this.#admits(demand, value));
    if (barred.length === 0) return false;
    field.chosen = field.chosen.filter((value) => this.#admits(demand, value));
    this.released.set(rule.field!, barred.concat(this.released.get(rule.field!) ?? []));
    return true;
  }

  #demandOf({ field, body }: Rule): ExplainedDemand | undefined {
    if (field !== undefined && !this.#fields.has(field)) return undefined;
    while (body.kind === 'if') body = this.#test(body.condition) === 'green' ? body.then : body.else;
    const lapses = body.kind === 'regexp' && body.isEmpty && field !== 'submit';
    return body.kind === 'ignore' || (lapses && this.#fields.get(field!)!.offered.length === 0) ? undefined : body;
  }

  #judge(finding: Finding, texts: Texts): void {
    const { rule, demand } = finding;
    if (!demand) return;
    finding.status = this.#statusOf(demand, rule.field);
    if (finding.status !== 'green') finding.slips = this.#slipsBehind(demand, rule.field);
    let derived = demand.message;
    const field = demand.kind === 'regexp' && this.#fields.get(rule.field!)!;
    if (
      field &&
      field.single &&
      !field.chosen.length &&
      field.offered.some((value) => this.allows(rule.field!, value))
    ) {
      finding.status = worst([finding.status, 'yellow']);
      derived = texts.choose;
    }
    finding.message = rule.error ?? (finding.status === 'yellow' ? rule.warning : undefined) ?? derived;
  }

  #statusOf(demand: ExplainedDemand, own: string | undefined): Status {
    if (demand.kind !== 'regexp') return this.#test(demand, own);
    // Beside choices, which it locks, an `empty` asks nothing of a text either.
    if (demand.isEmpty && own !== 'submit') return 'green';
    return worst(this.#fields.get(own!)!.texts.map((text) => this.#match(demand.regexp, text)));
  }

  #slipsBehind(demand: ExplainedDemand, own: string | undefined): Slip[] | undefined {
    const names = new Set([own!, ...namesIn(demand)]);
    const fields = [...names].flatMap((name) => this.#fields.get(name) ?? []);
    const typed = fields.map(({ texts }) => texts);
    const found = suspectsIn(typed.flat()).find((slips) => {
      for (const [index, field] of fields.entries()) field.texts = typed[index]!.map((text) => cured(text, slips));
      return this.#statusOf(demand, own) === 'green';
    });
    for (const [index, field] of fields.entries()) field.texts = typed[index]!;
    return found;
  }

  /** Green is true. Of the two ways to be false, yellow says that typing on in the field `own` may help. */
  #test(expression: Expression<number>, own?: string): Status {
    switch (expression.kind) {
      case 'match':
      case 'matchall': {
        const statuses = this.#values(expression.field).map((value) => this.#match(expression.regexp, value));
        const status = expression.kind === 'match' ? best(statuses) : worst(statuses);
        return status === 'yellow' && expression.field !== own ? 'red' : status;
      }
      case 'is': {
        const values = this.#values(expression.field);
        if (values.includes(expression.value)) return 'green';
        return expression.field === own && values.some((value) => expression.value.startsWith(value))
          ? 'yellow'
          : 'red';
      }
      case 'same': {
        const lists = expression.fields.map((name) => this.#values(name).sort());
        if (new Set(lists.map((list) => JSON.stringify(list))).size === 1) return 'green';
        const typed = this.#values(own!)[0] ?? '';
        return lists.every(([value = '']) => !value || value.startsWith(typed)) ? 'yellow' : 'red';
      }
      case 'increasing': {
        const { operands, numeric } = expression;
        return worst(operands.slice(1).map((upper, index) => this.#below(operands[index]!, upper, numeric, own)));
      }
      case 'count': {
        const field = this.#fields.get(expression.field);
        const count = field ? field.chosen.length + field.texts.filter(Boolean).length : 0;
        if (count < expression.min) return 'yellow';
        return count > (expression.max ?? count) ? 'red' : 'green';
      }
      default: {
        const statuses = expression.parts.map((part) => this.#test(part, own));
        if (expression.kind === 'not') return statuses.includes('green') ? 'yellow' : 'green';
        return expression.kind === 'and' ? worst(statuses) : best(statuses);
      }
    }
  }

  #below(lower: Operand, upper: Operand, numeric: boolean, own: string | undefined): Status {
    const highest = this.#ordered(lower, numeric).at(-1);
    const lowest = this.#ordered(upper, numeric)[0];
    if (highest === undefined || lowest === undefined) return 'yellow';
    if (highest < lowest) return 'green';
    const onlyGrows = !numeric || (highest as number) >= 0;
    return onlyGrows && 'field' in lower && lower.field === own ? 'red' : 'yellow';
  }

  /** Empty if any value is not a number where numbers are wanted. */
  #ordered(operand: Operand, numeric: boolean): (string | number)[] {
    const values = 'field' in operand ? this.#values(operand.field) : [operand.value];
    if (!numeric) return values.sort();
    return values.every(isNumber) ? values.map(Number).sort((a, b) => a - b) : [];
  }

  #values(name: string): string[] {
    const field = this.#fields.get(name);
    return field ? field.texts.concat(field.chosen) : [];
  }

  #match(automaton: number, text: string): Status {
    return statusOf(this.#automata[automaton]!, text);
  }
}

function namesIn(demand: Demand<number>): string[] {
  if ('parts' in demand) return demand.parts.flatMap(namesIn);
  if ('operands' in demand) return demand.operands.flatMap((operand) => ('field' in operand ? operand.field : []));
  if ('fields' in demand) return demand.fields;
  return 'field' in demand ? [demand.field] : [];
}

export function isNumber(text: string): boolean {
  return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text);
}
