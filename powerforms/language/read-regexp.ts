import { XMLException } from '../../lib/exceptions.js';
import type { ElementNode } from '../../lib/xml/tree.js';
import { parsePattern } from '../automata/parse-pattern.js';
import { anyCharacter, anyString, characters, noString, referencesIn } from '../automata/regexp.js';
import type { Range, Reference, Regexp } from '../automata/regexp.js';
import { localName, unknown, type ElementReader } from './element-reader.js';
import type { Declaration } from './syntax.js';

// prettier-ignore
export const regexpNames = [
  'empty', 'anychar', 'anything', 'const', 'charset', 'charrange', 'interval', 'regexp',
  'optional', 'plus', 'star', 'repeat', 'complement', 'union', 'intersection', 'concat',
];

const constants = { empty: noString, anychar: anyCharacter, anything: anyString };
const repetitions = { optional: { min: 0, max: 1 }, plus: { min: 1 }, star: { min: 0 } };

export class RegexpReader {
  /** Where each name and URL is used. */
  readonly references = new Map<Reference, ElementNode>();
  /** One for each element that has an `id`. */
  readonly declarations: Declaration[] = [];
  readonly #reader: ElementReader;

  constructor(reader: ElementReader) {
    this.#reader = reader;
  }

  inside(element: ElementNode): Regexp {
    const child = this.#reader.onlyChild(element, 'regexp');
    return child ? this.read(child) : noString;
  }

  read(element: ElementNode): Regexp {
    const id = this.#reader.takeId(element);
    const regexp = this.#meaningOf(element);
    if (id !== undefined) this.declarations.push({ kind: 'regexp', node: element, id, regexp });
    return regexp;
  }

  #meaningOf(element: ElementNode): Regexp {
    const reader = this.#reader;
    const name = localName(element);
    switch (name) {
      case 'empty':
      case 'anychar':
      case 'anything':
        this.#leaf(element, []);
        return constants[name];
      case 'const':
        return { kind: 'text', text: this.#leaf(element, ['value']).value };
      case 'charset':
        return this.#charset(this.#leaf(element, ['value']).value);
      case 'charrange':
        return this.#charrange(element);
      case 'interval':
        return this.#interval(element);
      case 'regexp':
        return this.#named(element, reader.attributes(element, [], ['idref', 'url', 'pattern']));
      case 'optional':
      case 'plus':
      case 'star':
        reader.attributes(element);
        return { kind: 'repeat', part: this.inside(element), ...repetitions[name] };
      case 'repeat':
        return { kind: 'repeat', ...reader.bounds(element, 'count'), part: this.inside(element) };
      case 'complement':
        reader.attributes(element);
        return { kind: name, part: this.inside(element) };
      case 'union':
      case 'intersection':
      case 'concat': {
        reader.attributes(element);
        const parts = reader.elements(element.children).map((child) => this.read(child));
        return name === 'intersection' && parts.length === 0 ? anyString : { kind: name, parts };
      }
      default:
        reader.misplaced(element, 'a regexp', regexpNames);
        return noString;
    }
  }

  /** A `regexp` element, which gives its meaning by one attribute or by its content. */
  #named(element: ElementNode, { idref, url, pattern }: Partial<Record<'idref' | 'url' | 'pattern', string>>): Regexp {
    const [value, second] = [idref, url, pattern].filter((given) => given !== undefined);
    if (value === undefined) return this.inside(element);
    if (second !== undefined) this.#reader.fault(element, '<regexp> takes just one of "idref", "url" and "pattern".');
    this.#reader.noChildren(element);
    if (value === unknown) return noString;
    const regexp: Regexp =
      pattern === undefined
        ? { kind: url === undefined ? 'idref' : 'url', name: value }
        : this.#pattern(element, value);
    for (const reference of referencesIn(regexp)) this.references.set(reference, element);
    return regexp;
  }

  #pattern(element: ElementNode, pattern: string): Regexp {
    try {
      return parsePattern(pattern);
    } catch (error) {
      if (!(error instanceof XMLException)) throw error;
      this.#reader.fault(element, `${error.message}.`, 'pattern');
      return noString;
    }
  }

  #charset(value: string): Regexp {
    const members = [...value];
    const units = members.filter((member) => member.length === 1).map((member) => member.charCodeAt(0));
    const plain = characters(units.map((unit): Range => [unit, unit]));
    const pairs = members.filter((member) => member.length > 1).map((text): Regexp => ({ kind: 'text', text }));
    return pairs.length === 0 ? plain : { kind: 'union', parts: [plain, ...pairs] };
  }

  #charrange(element: ElementNode): Regexp {
    const { low, high } = this.#leaf(element, ['low', 'high']);
    if (low === unknown || high === unknown) return noString;
    if (low.length !== 1 || high.length !== 1) {
      this.#reader.fault(element, '"low" and "high" of <charrange> are one character each; numbers take <interval>.');
    } else if (low > high) this.#reader.fault(element, '"low" of <charrange> comes after its "high".', 'low');
    return characters([[low.charCodeAt(0), high.charCodeAt(0)]]);
  }

  #interval(element: ElementNode): Regexp {
    const reader = this.#reader;
    const given = reader.attributes(element, ['low', 'high'], ['width', 'radix']);
    reader.noChildren(element);
    const [low, high, width, radix = 10n] = (['low', 'high', 'width', 'radix'] as const).map((name) =>
      reader.wholeNumber(element, name, given[name]),
    );
    if (radix < 2 || radix > 36) reader.fault(element, '"radix" of <interval> must be from 2 to 36.', 'radix');
    else if (low !== undefined && high !== undefined && given.radix !== unknown) {
      if (low > high) reader.fault(element, '"low" of <interval> is above its "high".', 'low');
      if (width !== undefined && width < high.toString(Number(radix)).length) {
        reader.fault(element, '"width" of <interval> is too small for its "high".', 'width');
      }
      const digits = width === undefined ? 'no zeros' : Number(width);
      return { kind: 'interval', low: String(low), high: String(high), radix: Number(radix), width: digits };
    }
    return noString;
  }

  #leaf<Name extends string>(element: ElementNode, required: Name[]): Record<Name, string> {
    this.#reader.noChildren(element);
    return this.#reader.attributes(element, required);
  }
}
