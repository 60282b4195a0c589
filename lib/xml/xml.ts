import { XMLException } from '../exceptions.js';
import { capture, plugError } from './capture.js';
import type { Value } from './composition.js';
import { Fragment } from './fragment.js';
import { inJson } from './gap-set.js';
import { callerOrigin } from './origin.js';
import { Template } from './template.js';
import type { Xml } from './xml-class.js';

export { Xml } from './xml-class.js';

const templates = new WeakMap<TemplateStringsArray, Template>();

/**
 * A template. `<[name]>` and `attribute=[name]` are gaps for `plug`, `${value}` plugs on the spot, and
 * `${() => value}` is a code gap, which runs when the page is shown. Plugged text is never read as markup.
 *
 * @example xml`<p class=[style]>Hello, ${name}! <[more]></p>`
 */
export function xml(strings: TemplateStringsArray, ...values: unknown[]): Xml {
  const template = templates.get(strings) ?? prepare(strings);
  const { holes } = template;
  for (let index = 0; index < holes.length; index++) {
    const { place, offset } = holes[index]!;
    const value = values[index];
    if (place !== inJson && (typeof value === 'string' || typeof value === 'number')) continue;
    try {
      values[index] = capture(value, place);
    } catch (error) {
      throw plugError(error, `The \${…}${template.at(offset)}`);
    }
  }
  return Fragment.of(template, values as Value[]);
}

function prepare(strings: TemplateStringsArray): Template {
  const isLiteral = Array.isArray(strings) && Array.isArray((strings as { raw?: unknown }).raw);
  if (!isLiteral) {
    throw new XMLException(
      'xml is a tag: write xml`<p>${text}</p>`. A string could carry injected markup; for one that you trust, call unsafeXml(text)',
    );
  }
  const parts = strings.raw.map((part) => part.replace(/\\(`|\$\{)/g, '$1'));
  const template = Template.parse(parts, 'literal', callerOrigin(xml, strings.raw));
  templates.set(strings, template);
  return template;
}

/** Parses a string as a template. Whoever wrote the string can put any markup and script into the page. */
export function unsafeXml(text: string): Xml {
  if (typeof text !== 'string') throw new XMLException(`unsafeXml takes a string, but was given ${typeof text}`);
  return Fragment.of(Template.parse([text], 'html', callerOrigin(unsafeXml)), []);
}
