import { parse } from 'parse5';
import { renderPage } from '../../lib/page/render.js';
import { threadClassBrand } from '../../lib/xml/thread-link.js';
import { xml } from '../../lib/xml/xml.js';

export const settings = {
  doctype: 'xhtml1',
  action: (index) => `/go/${index}`,
  urlOf: (thread) => `/Service/${thread.name}?a&b`,
  assetUrl: (name) => `/assets/${name}`,
};

export class Start {
  static [threadClassBrand] = true;
}

export const page = (body) => xml`<html><head><title>Test</title></head><body>${body}</body></html>`;
export const render = (body, more = {}) => renderPage(page(body), { ...settings, ...more });
export const bodyIn = ({ html }) => /<body>([^]*)<\/body>/.exec(html)[1];
export const bodyOf = (body, more = {}) => bodyIn(render(body, more));

/** The elements that an HTML parser finds, in order. */
export function htmlElements(html) {
  const below = (node) => [node, ...(node.childNodes ?? []).flatMap(below)];
  return below(parse(html)).filter((node) => node.tagName);
}

export const textIn = (element) => element.childNodes.map((child) => child.value).join('');
