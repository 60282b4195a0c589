import { cdataGuard, scriptKind } from './html-facts.js';
import { decodeReference, normaliseNewlines, type Scanner } from './scanner.js';
import { readGap } from './parse-tag.js';
import type { ElementNode, Gap, Hole, TemplateNode } from './tree.js';

const gapOpening = /<\[(?=\s*[\p{ID_Start}_$][\p{ID_Continue}$]*\s*\]>)/uy;
const xmlMarkup = /<!\[CDATA\[([^]*?)\]\]>|&(?:lt|gt|amp|quot|apos|#\d+|#x[\da-fA-F]+);|[<&]/g;

/** Reads the content and end tag of a `script` or `style`. With `asHtml`, the content is taken as it stands. */
export function readRawText(scanner: Scanner, element: ElementNode, asHtml: boolean): TemplateNode[] {
  const offset = scanner.offset;
  const endTag = new RegExp(`</${element.name}\\s*>`, 'iy');
  const gaps: (Gap | Hole)[] = [];
  let source = '';
  while (!scanner.take(endTag)) {
    const start = scanner.offset;
    if (scanner.atEnd) scanner.fail(`<${element.name}> is never closed`, element.offset);
    const gap = scanner.takeHole() ?? (!asHtml && scanner.take(gapOpening) && readGap(scanner, ']>', start));
    if (gap) gaps.push(gap);
    else source += (!asHtml && scanner.take(/<!\[CDATA\[[^]*?\]\]>/y)) || scanner.take(/[^][^<]*/y);
  }
  if (gaps[0]) {
    const isJson = element.name.toLowerCase() === 'script' && scriptKind(element) === 'json';
    if (!isJson || gaps.length > 1 || source.trim()) scanner.fail(refusal(element, isJson), gaps[0].offset);
    return gaps;
  }
  const text = decode(normaliseNewlines(source), asHtml);
  return text ? [{ kind: 'text', text, offset }] : [];
}

function refusal(element: ElementNode, isJson: boolean): string {
  if (isJson) return 'A gap must be the whole content of a JSON script: plug one object that holds all the data';
  return element.name.toLowerCase() === 'style'
    ? 'A gap in <style> would let text become CSS: plug a class or a style attribute instead'
    : 'A gap in <script> would let text become code: put the data in <script type="application/json">${data}</script> ' +
        'and read it with JSON.parse';
}

/** Content that is well-formed character data is XML. With a bare `<` or `&` it is pasted HTML, and stays as it is. */
function decode(source: string, asHtml: boolean): string {
  if (source.startsWith(cdataGuard.start) && source.endsWith(cdataGuard.end)) {
    return source.slice(cdataGuard.start.length, -cdataGuard.end.length);
  }
  if (asHtml) return source;
  let wellFormed = true;
  const decoded = source.replace(xmlMarkup, (markup, cdata?: string) => {
    const text = cdata ?? (markup.length > 1 ? decodeReference(markup) : undefined);
    if (text === undefined) wellFormed = false;
    return text ?? markup;
  });
  return wellFormed ? decoded : source;
}
