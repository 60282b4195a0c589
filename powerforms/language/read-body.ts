import type { ElementNode } from '../../lib/xml/tree.js';
import type { Regexp } from '../automata/regexp.js';
import { hasUnknownContent, localName, unknown, type ElementReader } from './element-reader.js';
import { isNumber } from './evaluate.js';
import { regexpNames, type RegexpReader } from './read-regexp.js';
import type { Body, Expression, Operand } from './syntax.js';

const expressionNames = ['match', 'matchall', 'equal', 'less-than', 'count', 'and', 'or', 'not'];
const bodyNames = ['ignore', 'if', ...expressionNames, ...regexpNames];

/** Stand in for what is faulty or unknown, so that reading can go on. */
const noBody: Body<Regexp> = { kind: 'ignore' };
const noExpression: Expression<Regexp> = { kind: 'and', parts: [] };

export interface FieldUse {
  name: string;
  node: ElementNode;
}

/** Reads the body of one constraint, whose field is `own`. */
export class BodyReader {
  /** The fields that the body names. */
  readonly uses: FieldUse[] = [];
  readonly #reader: ElementReader;
  readonly #regexps: RegexpReader;
  readonly #own: string | undefined;

  constructor(reader: ElementReader, regexps: RegexpReader, own: string | undefined) {
    this.#reader = reader;
    this.#regexps = regexps;
    this.#own = own;
  }

  inside(parent: ElementNode): Body<Regexp> {
    const element = this.#reader.onlyChild(parent, 'regexp, expression, <if> or <ignore>');
    if (!element) return noBody;
    const name = localName(element);
    if (name === 'if') return this.#conditional(element);
    if (expressionNames.includes(name)) return this.#expression(element);
    if (regexpNames.includes(name)) {
      this.#field(element, undefined);
      return { kind: 'regexp', regexp: this.#regexps.read(element), isEmpty: name === 'empty' || undefined };
    }
    if (name === 'ignore') {
      this.#reader.attributes(element);
      this.#reader.noChildren(element);
    } else this.#reader.misplaced(element, 'the body of a constraint', bodyNames);
    return noBody;
  }

  #conditional(element: ElementNode): Body<Regexp> {
    this.#reader.attributes(element);
    const children = this.#reader.elements(element.children);
    const branch = (name: string) => {
      const found = children.find((child) => localName(child) === name);
      if (found) this.#reader.attributes(found);
      return found ? this.inside(found) : noBody;
    };
    const condition = children.find((child) => !['then', 'else'].includes(localName(child)));
    if (children.slice(1).map(localName).join() !== 'then,else' || condition !== children[0]) {
      if (!hasUnknownContent(element.children)) {
        this.#reader.fault(element, '<if> holds an expression, then <then>, then <else>; a branch may hold <ignore/>.');
      }
    }
    return {
      kind: 'if',
      condition: condition ? this.#expression(condition) : noExpression,
      then: branch('then'),
      else: branch('else'),
    };
  }

  #expression(element: ElementNode): Expression<Regexp> {
    const reader = this.#reader;
    const kind = localName(element);
    switch (kind) {
      case 'match':
      case 'matchall': {
        const { field } = reader.attributes(element, [], ['field']);
        return { kind, field: this.#field(element, field), regexp: this.#regexps.inside(element) };
      }
      case 'equal': {
        const { fields, value } = this.#comparison(element, reader.attributes(element, [], ['field', 'value']));
        return value === undefined ? { kind: 'same', fields } : { kind: 'is', field: fields[0]!, value };
      }
      case 'less-than':
        return this.#lessThan(element);
      case 'count':
        reader.noChildren(element);
        return { kind, field: this.#field(element, undefined), ...reader.bounds(element, 'number') };
      case 'and':
      case 'or':
      case 'not':
        reader.attributes(element);
        return { kind, parts: reader.elements(element.children).map((child) => this.#expression(child)) };
      default:
        if (regexpNames.includes(kind))
          reader.fault(element, `<${kind}> is a regexp, not an expression: put it in <match>.`);
        else reader.misplaced(element, 'an expression', expressionNames);
        return noExpression;
    }
  }

  #lessThan(element: ElementNode): Expression<Regexp> {
    const { type = 'number', ...given } = this.#reader.attributes(element, [], ['field', 'value', 'type']);
    if (!['number', 'string', unknown].includes(type)) {
      this.#reader.fault(element, '"type" of <less-than> is "number" or "string".', 'type');
    }
    const { fields, value } = this.#comparison(element, given);
    const operands: Operand[] = fields.map((field) => ({ field }));
    if (value !== undefined) operands.push({ value });
    if (value !== undefined && value !== unknown && type === 'number' && !isNumber(value)) {
      this.#reader.fault(
        element,
        '"value" of <less-than> is not a number: to compare text, add type="string".',
        'value',
      );
    }
    return { kind: 'increasing', numeric: type === 'number', operands };
  }

  #comparison(element: ElementNode, { field, value }: { field?: string; value?: string }) {
    const reader = this.#reader;
    if (value !== undefined || field !== undefined) {
      reader.noChildren(element);
      const names = value === undefined ? [undefined, field] : [field];
      return { fields: names.map((name) => this.#field(element, name)), value };
    }
    const children = reader.elements(element.children);
    if (children.length === 0 && !hasUnknownContent(element.children)) {
      reader.fault(element, `<${element.name}> needs "field" or "value", or <field name="…"/> elements.`);
    }
    const fields = children.flatMap((child) => {
      if (localName(child) !== 'field') {
        reader.misplaced(child, 'a field', ['field']);
        return [];
      }
      reader.noChildren(child);
      return this.#field(child, reader.attributes(child, ['name']).name);
    });
    return { fields, value };
  }

  #field(node: ElementNode, name: string | undefined): string {
    if (name !== undefined) this.uses.push({ name, node });
    else if (this.#own === undefined) {
      this.#reader.fault(
        node,
        `<${node.name}> is about the constraint's own field, but the constraint has no "field".`,
      );
    }
    return name ?? this.#own ?? unknown;
  }
}
