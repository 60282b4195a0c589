import { findAttribute } from './html-facts.js';
import type { ElementNode } from './tree.js';

export const harmlessUrl = 'about:invalid';

/** Starts the `href` that a page gives to a submit anchor. */
export const submitAnchorPrefix = '#submit=';

const urlAttributes =
  /^(.+:)?(href|src|action|formaction|data|poster|cite|background|longdesc|usemap|codebase|classid|manifest|profile)$/;
const urlListAttributes = /^(srcset|imagesrcset|ping|archive)$/;
/** These load their URL as a script or a document, so a `data:` URL runs code too. */
const loadingElements = /^(script|iframe|frame|object|embed|base)$/;

/** Browsers pass over leading spaces and controls, and over tabs and line breaks anywhere. */
function schemeOf(url: string): string {
  let scheme = '';
  for (let index = 0; index < url.length && scheme.length <= 'javascript'.length; index++) {
    const character = url[index]!;
    if (character === ':') return scheme.toLowerCase();
    if (character === '/') break;
    const isSkipped = character <= ' ' && (scheme === '' || '\t\n\r'.includes(character));
    if (!isSkipped) scheme += character;
  }
  return '';
}

export function isScriptUrl(url: string): boolean {
  const scheme = schemeOf(url);
  return scheme === 'javascript' || scheme === 'vbscript';
}

const isScriptOrDataUrl = (url: string) => isScriptUrl(url) || schemeOf(url) === 'data';
const isScriptUrlOrSubmits = (url: string) => isScriptUrl(url) || url.startsWith(submitAnchorPrefix);
const listsScriptUrl = (urls: string) => urls.split(/[,; ]/).some(isScriptUrl);
const refreshesToScriptUrl = (content: string) => isScriptUrl(content.replace(/^[\s\d.;,]*(url\s*=\s*)?['"]?/i, ''));

/** How to check a plugged value that starts with the literal `prefix`, if it needs a check. */
export function urlCheckFor(
  element: ElementNode,
  attributeName: string,
  prefix: string,
): ((value: string) => boolean) | undefined {
  const [owner, name] = [element.name.toLowerCase(), attributeName.toLowerCase()];
  if (urlListAttributes.test(name)) return listsScriptUrl;
  // SVG animation can set an href.
  if (/^(animate|set)$/.test(owner) && /^(to|from|by|values)$/.test(name)) return listsScriptUrl;
  if (owner === 'meta' && name === 'content' && findAttribute(element, 'http-equiv')) return refreshesToScriptUrl;
  if (!urlAttributes.test(name)) return undefined;
  // Or a visitor's link inside a form could press any of its buttons.
  if (owner === 'a' && name === 'href' && submitAnchorPrefix.startsWith(prefix)) return isScriptUrlOrSubmits;
  const check = loadingElements.test(owner) ? isScriptOrDataUrl : isScriptUrl;
  const prefixSettlesScheme = /[:/?#]/.test(prefix);
  return prefixSettlesScheme && !check(prefix) ? undefined : check;
}
