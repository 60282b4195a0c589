import { decodeHTMLAttribute } from 'entities/decode';
import { Tokenizer } from 'htmlparser2';
import { FormReader } from '../../lib/page/form-reader.js';
import type { Attributes } from '../../lib/page/tag.js';
import { names } from '../../lib/validity/words.js';

/** Where a start tag stands in a view's markup. */
export interface Span {
  readonly name: string;
  readonly start: number;
  readonly end: number;
  /** Of a form: just past its end tag. */
  elementEnd?: number;
}

export interface Scan {
  reader: FormReader<Span>;
  /** Where `</head>` begins, or failing that `</body>`. */
  placeForAssets: number | undefined;
}

const watched = new Set(
  names('form fieldset legend optgroup hr option input button select textarea template svg math foreignobject'),
);
const endOption = new Set(names('option optgroup hr select'));
const changesLanguage = new Set(names('svg math foreignobject'));
const ignore = () => {};

/**
 * Finds the forms of any HTML. Only tags are followed, as a browser does when it gives a control to a form: a form lasts
 * until its own end tag, and one inside it is no form.
 */
export function scanMarkup(html: string): Scan {
  const scan: Scan = { reader: new FormReader(), placeForAssets: undefined };
  const { reader } = scan;
  let templateDepth = 0;
  /** Whether what is open is SVG or MathML, or HTML again inside that. The innermost is last. */
  const foreign: boolean[] = [];
  let formEnd = 0;
  let option: { attributes: Attributes; contentStart: number } | undefined;
  let tag: { name: string; start: number; attributes: Map<string, string> } | undefined;
  let attribute = '';
  let value = '';

  function finishOption(name: string, at: number): void {
    if (!option || !endOption.has(name)) return;
    reader.addOption(option.attributes, html.slice(option.contentStart, at));
    option = undefined;
  }

  function open(last: number, closesItself: boolean): void {
    if (!tag) return;
    const { name, start, attributes } = tag;
    if (name === 'template') templateDepth++;
    else if (changesLanguage.has(name) && !closesItself) foreign.push(name !== 'foreignobject');
    if (templateDepth > 0 || (name === 'form' && reader.openForm)) return;
    finishOption(name, start);
    if (name === 'option') option = { attributes, contentStart: last + 1 };
    else reader.open(name, attributes, { name, start, end: last + 1 });
  }

  function close(nameStart: number, nameEnd: number): void {
    const name = html.slice(nameStart, nameEnd).toLowerCase();
    const start = nameStart - '</'.length;
    if (name === 'template') templateDepth = Math.max(0, templateDepth - 1);
    else if (changesLanguage.has(name)) foreign.pop();
    if (templateDepth > 0) return;
    if (name === 'head' || name === 'body') scan.placeForAssets ??= start;
    else if (name === 'form' && reader.openForm)
      formEnd = reader.openForm.tag.elementEnd = html.indexOf('>', nameEnd) + 1;
    finishOption(name, start);
    reader.close(name);
  }

  const tokenizer = new Tokenizer(
    { decodeEntities: false },
    {
      onopentagname(start, end) {
        const name = html.slice(start, end).toLowerCase();
        const isWatched = name === 'a' ? reader.openForm !== undefined : watched.has(name);
        tag = isWatched ? { name, start: start - '<'.length, attributes: new Map() } : undefined;
      },
      onattribname(start, end) {
        if (tag) [attribute, value] = [html.slice(start, end).toLowerCase(), ''];
      },
      onattribdata(start, end) {
        if (tag) value += html.slice(start, end);
      },
      onattribend() {
        if (tag && !tag.attributes.has(attribute)) tag.attributes.set(attribute, decoded(value));
      },
      onopentagend: (last) => open(last, false),
      onselfclosingtag: (last) => open(last, true),
      onclosetag: close,
      // An icon's <title/> or <style/> does not begin raw text.
      isInForeignContext: () => foreign.at(-1) === true,
      onattribentity: ignore,
      oncdata: ignore,
      oncomment: ignore,
      ondeclaration: ignore,
      onend: ignore,
      onprocessinginstruction: ignore,
      ontext: ignore,
      ontextentity: ignore,
    },
  );
  // A layout's footer is often long, and seldom has anything to find.
  const cut = html.lastIndexOf('</form>') + '</form>'.length;
  const rest = html.slice(cut);
  tokenizer.write(html.slice(0, cut));
  if (formEnd === cut && scan.placeForAssets !== undefined && !/<form|form\s*=/i.test(rest)) return scan;
  tokenizer.write(rest);
  tokenizer.end();
  return scan;
}

function decoded(value: string): string {
  return /[&\r]/.test(value) ? decodeHTMLAttribute(value.replace(/\r\n?/g, '\n')) : value;
}
