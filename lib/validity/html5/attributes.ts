import type { AttributeRule, Requirement } from '../rules.js';
import { anyText, matching, oneOf, requirement } from '../values.js';
import { globalAttribute } from './global-attributes.js';
import { control, encoding, INPUT_TYPES, inputType, lengths, method, popoverButton, submitter } from './inputs.js';
import { inputTypeOf } from './traits.js';
import {
  between,
  count,
  each,
  flags,
  idReference,
  idReferences,
  integer,
  keywords,
  language,
  notEmpty,
  number,
  positiveCount,
  target,
  texts,
  token,
  type Attributes,
} from './values.js';

const size = each(count, 'width height');
const crossorigin = keywords('anonymous use-credentials', '');
const fetchpriority = keywords('high low auto');
const loading = keywords('lazy eager');
const blocking = keywords('render', '');
const referrerpolicy = keywords(
  `no-referrer no-referrer-when-downgrade same-origin origin strict-origin origin-when-cross-origin
  strict-origin-when-cross-origin unsafe-url`,
  '',
);
const fetched = { crossorigin, fetchpriority, referrerpolicy };
const hyperlink = { ...texts('href download ping type'), hreflang: language, referrerpolicy, target };
const media = {
  ...flags('autoplay controls disableremoteplayback loop muted'),
  crossorigin,
  loading,
  src: anyText,
  preload: keywords('none metadata auto', ''),
};
const cell = { colspan: between(1, 1000), rowspan: between(0, 65534), headers: idReferences };
const edit = texts('cite datetime');

const OWN: Readonly<Record<string, Attributes>> = {
  a: { ...hyperlink, name: token },
  area: { ...hyperlink, ...texts('alt coords'), shape: keywords('rect circle poly default') },
  audio: media,
  base: { href: anyText, target },
  blockquote: texts('cite'),
  body: texts(`onafterprint onbeforeprint onbeforeunload onhashchange onlanguagechange onmessage onmessageerror onoffline
    ononline onpagehide onpagereveal onpageshow onpageswap onpopstate onrejectionhandled onstorage onunhandledrejection
    onunload`),
  button: {
    ...control,
    ...submitter,
    ...popoverButton,
    ...texts('command value'),
    commandfor: idReference,
    type: keywords('submit reset button'),
  },
  canvas: size,
  col: { span: between(1, 1000) },
  colgroup: { span: between(1, 1000) },
  data: texts('value'),
  del: edit,
  details: { ...flags('open'), name: notEmpty },
  dialog: { ...flags('open'), closedby: keywords('any closerequest none') },
  embed: { ...size, ...texts('src type') },
  fieldset: control,
  form: {
    ...flags('novalidate'),
    'accept-charset': keywords('utf-8'),
    action: anyText,
    autocomplete: keywords('on off'),
    enctype: encoding,
    method,
    name: notEmpty,
    target,
  },
  iframe: {
    ...size,
    ...texts('allow sandbox src srcdoc'),
    ...flags('allowfullscreen'),
    loading,
    referrerpolicy,
    name: matching('a name that does not start with "_"', /^[^_]/),
  },
  img: {
    ...size,
    ...fetched,
    ...texts('alt sizes src srcset'),
    ...flags('ismap'),
    decoding: keywords('sync async auto'),
    loading,
    usemap: matching('"#" and the name of a map', /^#./s),
  },
  input: { type: inputType },
  ins: edit,
  label: { for: idReference },
  li: { value: integer },
  link: {
    ...fetched,
    ...texts('as color href imagesizes imagesrcset integrity media sizes type'),
    ...flags('disabled'),
    blocking,
    hreflang: language,
  },
  map: { name: token },
  meta: {
    ...texts('charset media name'),
    'http-equiv': keywords('content-type content-security-policy default-style refresh x-ua-compatible'),
  },
  meter: each(number, 'value min max low high optimum'),
  object: { ...size, ...texts('data type'), form: idReference, name: notEmpty },
  ol: { ...flags('reversed'), start: integer, type: oneOf(['1', 'a', 'A', 'i', 'I']) },
  optgroup: { ...flags('disabled'), label: anyText },
  option: { ...flags('disabled selected'), ...texts('label value') },
  output: { for: idReferences, form: idReference, name: notEmpty },
  progress: each(number, 'value max'),
  q: texts('cite'),
  script: { ...fetched, ...texts('integrity src type'), ...flags('async defer nomodule'), blocking },
  select: { ...control, ...flags('multiple required'), autocomplete: anyText, size: positiveCount },
  slot: texts('name'),
  source: { ...size, ...texts('media sizes src srcset type') },
  style: { blocking, media: anyText, type: keywords('text/css') },
  td: cell,
  template: {
    ...flags('shadowrootclonable shadowrootdelegatesfocus shadowrootserializable'),
    shadowrootmode: keywords('open closed'),
  },
  textarea: {
    ...control,
    ...lengths,
    ...flags('readonly required'),
    ...texts('autocomplete dirname placeholder'),
    ...each(positiveCount, 'rows cols'),
    wrap: keywords('soft hard'),
  },
  th: { ...cell, abbr: anyText, scope: keywords('row col rowgroup colgroup') },
  time: texts('datetime'),
  track: {
    ...flags('default'),
    ...texts('label src'),
    kind: keywords('subtitles captions descriptions chapters metadata'),
    srclang: language,
  },
  video: { ...media, ...size, ...flags('disablepictureinpicture playsinline'), poster: anyText },
};

/** Each entry is a choice of attributes, of which one must be there. */
const REQUIRED = new Map([
  ['base', ['href|target']],
  ['bdo', ['dir']],
  ['data', ['value']],
  ['img', ['src|srcset', 'alt|title|aria-label|aria-labelledby']],
  ['link', ['href|imagesrcset', 'rel|itemprop|property']],
  ['map', ['name']],
  ['meta', ['name|http-equiv|charset|itemprop|property', 'content|charset']],
  ['meter', ['value']],
  ['object', ['data']],
  ['track', ['src']],
]);

/** Attributes that mean nothing without another one. */
const DEPENDENT = new Map([
  ['a', { on: 'href', names: ['download', 'hreflang', 'ping', 'referrerpolicy', 'target', 'type'] }],
  ['area', { on: 'href', names: ['alt', 'download', 'hreflang', 'ping', 'referrerpolicy', 'target', 'type'] }],
  ['script', { on: 'src', names: ['defer', 'integrity'] }],
]);

function lookUp(attributes: Attributes | undefined, name: string): AttributeRule | undefined {
  return attributes && Object.hasOwn(attributes, name) ? attributes[name] : undefined;
}

function elementAttribute(element: string, name: string): AttributeRule | undefined {
  return lookUp(Object.hasOwn(OWN, element) ? OWN[element] : undefined, name) ?? globalAttribute(name);
}

function someInputHas(name: string): boolean {
  return [...INPUT_TYPES.values()].some((attributes) => Object.hasOwn(attributes, name));
}

/** Whether HTML5 has this attribute for the element, in any of its uses. */
export function hasAttribute(element: string, name: string): boolean {
  return elementAttribute(element, name) !== undefined || (element === 'input' && someInputHas(name));
}

/** The rule for an attribute of a standard element, or the fault. */
export function attributeRule(element: string, traits: readonly string[], written: string): AttributeRule | string {
  // An HTML parser folds the case of attribute names.
  const name = written.toLowerCase();
  const dependent = DEPENDENT.get(element);
  if (dependent?.names.includes(name) && !traits.includes(dependent.on)) {
    return `<${element}> may have ${name} only together with ${dependent.on}`;
  }
  const rule = elementAttribute(element, name);
  if (rule) return rule;
  if (element === 'input' && someInputHas(name)) {
    const type = inputTypeOf(traits);
    // A type that does not exist is a fault of its own, and says nothing about the other attributes.
    if (type === undefined) return anyText;
    return lookUp(INPUT_TYPES.get(type), name) ?? `<input> of type ${type} has no attribute ${name}`;
  }
  if (element === 'embed' && !['name', 'href', 'align', 'hspace', 'vspace'].includes(name)) return anyText;
  return `<${element}> has no attribute ${written} in HTML5`;
}

export function requiredAttributes(element: string, traits: readonly string[], parent: string): Requirement[] {
  const choices = [...(REQUIRED.get(element) ?? [])];
  if (element === 'area' && traits.includes('href')) choices.push('alt');
  if (element === 'source') choices.push(parent === 'picture' ? 'srcset' : 'src');
  if (element === 'input' && inputTypeOf(traits) === 'image') choices.push('alt');
  if (element === 'input' && inputTypeOf(traits) === 'button') choices.push('value');
  return choices
    .filter((choice) => !(parent === 'figure' && choice.startsWith('alt|')))
    .map((choice) => requirement(element, ...choice.split('|')));
}
