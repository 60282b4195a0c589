import { findFaults } from '../../lib/validity/faults.js';
import { rulesFor } from '../../lib/validity/doctypes.js';

export const NAMESPACE = 'http://www.w3.org/1999/xhtml';
const VOID = new Set(
  'area base basefont br col embed hr img input isindex link meta param source track wbr'.split(' '),
);
const DOCTYPES = {
  html5: '<!DOCTYPE html>',
  xhtml1:
    '<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Transitional//EN" "http://www.w3.org/TR/xhtml1/DTD/xhtml1-transitional.dtd">',
};

export const text = (content) => ({ kind: 'text', text: content, offset: 0 });
export const attribute = (name, value) => ({ name, value: [value], offset: 0 });

export function element(name, attributes = {}, children = []) {
  return {
    kind: 'element',
    name,
    attributes: Object.entries(attributes).map(([key, value]) => attribute(key, value)),
    children: children.map((child) => (typeof child === 'string' ? text(child) : child)),
    offset: 0,
  };
}

export function page(body, head = []) {
  return element('html', { xmlns: NAMESPACE, lang: 'en' }, [
    element('head', {}, [element('title', {}, ['Title']), ...head]),
    element('body', {}, body),
  ]);
}

export const faultsOf = (root, doctype) => findFaults(root, rulesFor(doctype)).map((fault) => fault.message);

/** Writes a tree just as it is. Its text must need no escaping. */
export function markup(node) {
  if (node.kind === 'text') return node.text;
  const tag = node.name + node.attributes.map(({ name, value }) => ` ${name}="${value.join('')}"`).join('');
  if (VOID.has(node.name) && node.children.length === 0) return `<${tag}/>`;
  return `<${tag}>${node.children.map(markup).join('')}</${node.name}>`;
}

export const documentText = (root, doctype) => `${DOCTYPES[doctype]}\n${markup(root)}`;
