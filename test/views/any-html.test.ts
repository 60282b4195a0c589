// parse5 builds the tree that a browser would, and is the judge of what the scanner finds with no tree.
import fc from 'fast-check';
import { visit } from 'jwig/testing';
import { parse } from 'parse5';
import { expect, it } from 'vitest';
import { edited } from '../../middleware/edits.js';
import { scanMarkup } from '../../middleware/views/scan-markup.js';
import { readViewForms } from '../../middleware/views/view-forms.js';

const action = '/S/T/0123/key';
const oneOf = fc.constantFrom;
const joined = (...parts) =>
  fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((all) => all.join(''));
const some = (part, maxLength = 4) => fc.array(part, { maxLength }).map((all) => all.join(''));

const decoy = '<input name=decoy required><form action=/S/T/0123/key></form></select></fieldset>';
const name = oneOf(
  ' name=a',
  ' NAME="b"',
  " name='c&amp;d'",
  '\r\nname = "e[]"',
  ' name="f" name="g"',
  ' name=h&copy=',
  '',
);
const extra = some(
  oneOf(' required', ' disabled=""', ' title="a>b"', ` @click="x='</form>'"`, ' form=late', ' form=""'),
  2,
);
const option = joined(
  oneOf('<option>', '<OPTION selected>', '<option value="">', '<option value=v&lt;>', '<option disabled>'),
  oneOf('One', '\n  two \t words ', 'a &amp b', '1 < 2 > 0', 'x<!-- > -->y', '&nbsp;', '', 'a<script>b<c</script>'),
  oneOf('', '</option>', '</option >stray'),
);
const options = some(
  fc.oneof(
    option,
    joined(oneOf('<optgroup>', '<optgroup disabled>'), some(option, 2), oneOf('', '</optgroup>', '<hr>')),
  ),
);
const control = fc.oneof(
  joined(oneOf('<input', '<INPUT type=Radio', '<input type=file', '<input type=reset'), name, extra, oneOf('>', ' />')),
  joined('<button', name, extra, '><b>Go</b></button>'),
  joined('<textarea', name, extra, oneOf('>', ' />'), oneOf('', decoy), oneOf('</textarea>', '</TEXTAREA\n>')),
  joined('<select', name, extra, '>', options, '</select>'),
);
const noise = oneOf(
  'İ 1 < 2 <3 😀',
  '<p>',
  '<br/>',
  `<!-- ${decoy} -->`,
  '<!-->',
  '<?xml <input name=decoy ?>',
  `<!--[if IE]>${decoy}<![endif]-->`,
  ...['script', 'style', 'title', 'iframe', 'template'].map((tag) => `<${tag}>${decoy}</${tag}>`),
  `<script src="x"/>${decoy}</script>`,
  `<template><template></template>${decoy}</template>`,
  `<div title='${decoy}'></div>`,
  '<svg/>',
  '<svg><title/><style/><a href="#x"><path d="M0"/></a><svg></svg></svg>',
  `<svg><style><![CDATA[ a>b ${decoy} ]]></style></svg>`,
  `<svg><foreignObject><textarea>${decoy}</textarea></foreignObject></svg>`,
  '<datalist id=d><option>Listed</option></datalist>',
);
const { content } = fc.letrec((tie) => ({
  content: some(fc.oneof({ maxDepth: 3 }, control, control, noise, tie('wrapped'))),
  wrapped: fc.oneof(
    joined('<div>', tie('content'), '</div>'),
    joined('<table><tr><td>', tie('content'), '</table>'),
    joined(
      oneOf('<fieldset>', '<fieldset disabled>'),
      some(joined('<legend>', control, '</legend>'), 2),
      tie('content'),
      '</fieldset>',
    ),
  ),
}));
const form = joined(
  oneOf(
    `<form method=post action="${action}">`,
    `<FORM ACTION=${action} id=late>`,
    `<form action='${action.replaceAll('/', '&#x2F;')}'/>`,
    '<form action=/search id=late>',
  ),
  content,
  oneOf('', '', `<form action="${action}">`),
  content,
  oneOf('</form>', '</Form >'),
);
const page = joined(
  oneOf('', '<!doctype html><title>T</title>', '<html><head></head><body>', '<head></head>', '<html lang=en>'),
  some(fc.oneof(form, form, content)),
  oneOf('', '</body></html>'),
);

const attribute = (node, wanted) => node.attrs?.find(({ name }) => name === wanted)?.value;
const has = (node, wanted) => attribute(node, wanted) !== undefined;
const below = (node) => (node.childNodes ?? []).flatMap((child) => [child, ...below(child)]);
const above = (node) => (node.parentNode ? [node.parentNode, ...above(node.parentNode)] : []);

function optionsOf(select) {
  const textOf = (node) =>
    node.tagName === 'script' ? '' : (node.value ?? (node.childNodes ?? []).map(textOf).join(''));
  const collapsed = (text) =>
    text
      .split(/[ \t\n]+/)
      .filter(Boolean)
      .join(' ');
  return below(select)
    .filter((node) => node.tagName === 'option' && !has(node, 'disabled'))
    .filter(({ parentNode }) => !(parentNode.tagName === 'optgroup' && has(parentNode, 'disabled')))
    .map((node) => attribute(node, 'value') ?? collapsed(textOf(node)));
}

function isDisabled(node) {
  const firstLegend = (fieldset) => fieldset.childNodes.find(({ tagName }) => tagName === 'legend');
  const disables = (outer) =>
    outer.tagName === 'fieldset' && has(outer, 'disabled') && !above(node).includes(firstLegend(outer));
  return has(node, 'disabled') || above(node).some(disables);
}

function formsInTree(html) {
  const nodes = below(parse(html));
  const ownerOf = (node) =>
    has(node, 'form')
      ? nodes.find((other) => attribute(other, 'id') === attribute(node, 'form'))
      : above(node).find(({ tagName }) => tagName === 'form');
  const sends = (node) =>
    node.tagName === 'button' ||
    (['input', 'select', 'textarea'].includes(node.tagName) &&
      has(node, 'name') &&
      attribute(node, 'type') !== 'reset');
  return nodes
    .filter((node) => node.tagName === 'form' && attribute(node, 'action').startsWith(action))
    .map((form) => ({
      action: attribute(form, 'action'),
      controls: nodes
        .filter((node) => sends(node) && ownerOf(node) === form)
        .map((node) => ({
          name: attribute(node, 'name') ?? '',
          required: has(node, 'required'),
          disabled: isDisabled(node),
          options: node.tagName === 'select' ? optionsOf(node) : undefined,
        })),
    }));
}

it('the forms that are learnt from a view are those of the page that is sent', () => {
  let controlsSeen = 0;
  const agrees = fc.property(page, (html) => {
    const { forms, edits } = readViewForms(scanMarkup(html), action, undefined, undefined);
    const learnt = forms.map(({ controls }, index) => ({
      action: index === 0 ? action : `${action}-${index}`,
      controls: controls.map(({ name, sentAs = name, required = false, disabled = false, options }) => ({
        name: sentAs,
        required,
        disabled,
        options,
      })),
    }));
    expect(learnt).toEqual(formsInTree(edited(html, edits)));
    controlsSeen += learnt.flatMap(({ controls }) => controls).length;
  });
  fc.assert(agrees, { seed: 1, numRuns: 400 });
  expect(controlsSeen).toBeGreaterThan(400);
});

it.each([
  '<html><head><title>T</title><p>Seen',
  '<html><body></body></html><p>Seen',
  '<!-- <html> --><p>Seen',
  '<script>"<html>"</script><p>Seen',
  '<?xml version="1.0"?><!doctype html>\n<!-- c --><html><head><title>T</title><body>Seen',
])('jwig/testing reads %s as a browser does', async (html) => {
  const page = await visit((req, res) => res.setHeader('Content-Type', 'text/html').end(html), '/');
  expect([page.text, page.document.querySelectorAll('html').length]).toEqual(['Seen', 1]);
});
