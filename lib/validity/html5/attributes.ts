import { isCustomElement } from '../../xml/html-facts.js';
import type { AttributeRule } from '../rules.js';
import { anyText, matching, oneOf } from '../values.js';
import { USE_LOWER_CASE } from '../words.js';
import { conflictOf, type Use } from './combinations.js';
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
  notNegative,
  positive,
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
const blocking = keywords('render');
const referrerpolicy = keywords(
  `no-referrer no-referrer-when-downgrade same-origin origin strict-origin origin-when-cross-origin
  strict-origin-when-cross-origin unsafe-url`,
  '',
);
const frameName = matching('a name that does not start with "_"', /^[^_]/);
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
    name: frameName,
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
  object: { ...size, ...texts('data type'), form: idReference, name: frameName },
  ol: { ...flags('reversed'), start: integer, type: oneOf(['1', 'a', 'A', 'i', 'I']) },
  optgroup: { ...flags('disabled'), label: anyText },
  option: { ...flags('disabled selected'), ...texts('label value') },
  output: { for: idReferences, form: idReference, name: notEmpty },
  progress: { value: notNegative, max: positive },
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

/** The rule for an attribute of a standard or custom element, or the fault. */
export function attributeRule(use: Use, name: string): AttributeRule | string {
  const { element, traits } = use;
  const rule = conflictOf(use, name) ?? elementAttribute(element, name);
  if (rule) return rule;
  if (element === 'input' && someInputHas(name)) {
    const type = inputTypeOf(traits);
    // A type that does not exist is a fault of its own, and says nothing about the other attributes.
    if (type === undefined) return anyText;
    return lookUp(INPUT_TYPES.get(type), name) ?? `<input> of type ${type} has no attribute ${name}`;
  }
  if (isCustomElement(element)) return anyText;
  // An embed hands its other attributes to the plug-in.
  if (element === 'embed' && !/^(name|href|align|hspace|vspace)$|:/.test(name)) return anyText;
  const fault = `<${element}> has no attribute ${name} in HTML5`;
  return hasAttribute(element, name.toLowerCase()) ? `${fault}; ${USE_LOWER_CASE}` : fault;
}
