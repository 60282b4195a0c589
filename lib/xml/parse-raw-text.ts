import { decodeHTML, decodeXML } from 'entities/decode';
import { unescapeText } from './escape.js';
import type { Habits } from './habits.js';
import { cdataGuard, scriptKind } from './html-facts.js';
import { normaliseNewlines, type Scanner } from './scanner.js';
import { readGap, wholeGap } from './parse-tag.js';
import type { ElementNode, Gap, Hole, TemplateNode } from './tree.js';

const anyCdata = /<!\[CDATA\[([^]*?)\]\]>/y;
/** After a quote it is more likely a string in a script that writes XML. */
const unquotedCdata = /(?<!["'`])<!\[CDATA\[([^]*?)\]\]>/y;
const cdataSection = ({ xmlStructure }: Habits) => (xmlStructure ? anyCdata : unquotedCdata);
const bareMarkup = /<|&(?!(?:lt|gt|amp|quot|apos|#\d+|#x[\da-fA-F]+);)/;

/** Reads the content and end tag of a `script` or `style`. One that `isForeign` is inside SVG or MathML. */
export function readRawText(scanner: Scanner, element: ElementNode, isForeign: boolean): TemplateNode[] {
  const { isPage } = scanner.habits;
  const offset = scanner.offset;
  const endTag = new RegExp(`</${element.name}\\s*>`, 'iy');
  const gaps: (Gap | Hole)[] = [];
  let source = '';
  while (!scanner.take(endTag)) {
    const start = scanner.offset;
    if (scanner.atEnd) scanner.fail(`<${element.name}> is never closed`, element.offset);
    const gap =
      scanner.takeHole() ??
      (!isPage && scanner.seesMatch(wholeGap) && scanner.skip('<[') && readGap(scanner, ']>', start));
    if (gap) gaps.push(gap);
    else source += (!isPage && scanner.take(cdataSection(scanner.habits))) || scanner.take(/[^][^<]*/y);
  }
  if (gaps[0]) {
    const isJson = element.name.toLowerCase() === 'script' && scriptKind(element) === 'json';
    if (!isJson || gaps.length > 1 || source.trim()) scanner.fail(refusal(element, isJson), gaps[0].offset);
    return gaps;
  }
  const text = decode(normaliseNewlines(source), scanner.habits, isForeign);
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
function decode(source: string, habits: Habits, isForeign: boolean): string {
  if (source.startsWith(cdataGuard.start) && source.endsWith(cdataGuard.end)) {
    return source.slice(cdataGuard.start.length, -cdataGuard.end.length);
  }
  if (habits.isPage) return source;
  const pieces = source.split(cdataSection(habits));
  const isCdata = (index: number) => index % 2 === 1;
  if (!isForeign && pieces.some((piece, index) => !isCdata(index) && bareMarkup.test(piece))) return source;
  const decodePiece = habits.xmlValues ? decodeXML : isForeign ? decodeHTML : unescapeText;
  return pieces.map((piece, index) => (isCdata(index) ? piece : decodePiece(piece))).join('');
}
