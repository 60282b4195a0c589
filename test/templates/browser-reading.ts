import { parse } from 'parse5';
import { booleanAttributes, cdataGuard } from '../../lib/xml/html-facts.js';

/** The tree that a browser makes of a page, one node a line, less what docs/templates.md says that every page gets. */
export function browserReading(html) {
  const lines = [];
  function visit(node, indent) {
    if (node.nodeName === '#text') return lines.push(indent + JSON.stringify(textOf(node)));
    if (node.nodeName === '#comment') return lines.push(`${indent}<!--${node.data.replace(/- /g, '-')}-->`);
    const attributes = node.attrs
      .filter(({ name }) => !(node.tagName === 'html' && name === 'xmlns'))
      .map(({ name, value }) => ` ${name}=${JSON.stringify(value || (booleanAttributes.has(name) ? name : ''))}`);
    if (node.tagName === 'meta' && attributes.some((attribute) => attribute.startsWith(' charset='))) return;
    lines.push(`${indent}<${node.tagName}${attributes.join('')}>`);
    for (const child of (node.content ?? node).childNodes) visit(child, `${indent} `);
  }
  visit(
    parse(html, { scriptingEnabled: false }).childNodes.find(({ tagName }) => tagName),
    '',
  );
  return lines.join('\n');
}

function textOf({ value, parentNode: { tagName, attrs } }) {
  if (tagName !== 'script' && tagName !== 'style') return value;
  if (attrs.some(({ value }) => value.endsWith('json'))) return JSON.parse(value);
  // In SVG the CDATA section is a real one, and only the comments around it are left.
  const guard = [cdataGuard, { start: '/**/', end: '/**/' }].find(
    ({ start, end }) => value.startsWith(start) && value.endsWith(end),
  );
  return guard ? value.slice(guard.start.length, -guard.end.length) : value;
}
