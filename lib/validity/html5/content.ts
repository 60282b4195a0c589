import { isCustomElement } from '../../xml/html-facts.js';
import { TEXT, type Category } from '../content-model.js';
import { names } from '../words.js';

export const HEADINGS = names('h1 h2 h3 h4 h5 h6');

const PHRASING = new Set([
  TEXT,
  ...names(`a abbr area audio b bdi bdo br button canvas cite code data datalist del dfn em embed i iframe img input ins
    kbd label link map mark math meta meter noscript object output picture progress q ruby s samp script select
    selectedcontent slot small span strong sub sup svg template textarea time u var video wbr`),
]);
const BLOCKS = new Set([
  ...HEADINGS,
  ...names(`address article aside blockquote details dialog div dl fieldset figure footer form header hgroup hr main menu
    nav ol p pre search section table ul`),
]);

function isPhrasing(symbol: string): boolean {
  return PHRASING.has(symbol) || isCustomElement(symbol);
}

export const CATEGORIES = new Map<string, Category>([
  ['%phrasing', { words: 'text, inline elements', has: isPhrasing }],
  ['%flow', { words: 'text, inline or block elements', has: (symbol) => isPhrasing(symbol) || BLOCKS.has(symbol) }],
  ['%heading', { words: 'a heading', has: (symbol) => HEADINGS.includes(symbol) }],
  // Allowed nearly everywhere and seldom what the author meant, so messages leave them out.
  ['%script', { words: '', has: (symbol) => symbol === 'script' || symbol === 'template' }],
  ['%anything', { words: 'anything', has: () => true }],
]);

const METADATA = '(meta | link | style | noscript | %script)*';
const BEFORE_BASE = '(meta | style | noscript | template)*';
const TERMS = '(dt, (dt | %script)*, dd, (dd | %script)*)';
const SELECT_ITEMS = '(option | optgroup | hr | div | noscript | %script)*';
const OPTGROUP_ITEMS = '(option | div | noscript | %script)*';

/** Elements by their content. `%transparent` stands for what the parent allows: `%flow` or `%phrasing`. */
const ELEMENTS_BY_MODEL = {
  '': 'area base br col embed hr iframe img input link meta selectedcontent source track wbr',
  '#text*': 'rp script style textarea title',
  '%phrasing*': `abbr b bdi bdo button cite code data dfn em h1 h2 h3 h4 h5 h6 i kbd label mark meter output p pre
    progress q rb rt s samp small span strong sub sup time u var`,
  '%flow*': `address article aside blockquote body caption dd dialog div dt figcaption footer form header li main nav
    search section td th`,
  '%transparent*': 'a canvas del ins map noscript object slot',
  [`(%flow | base | dd | dt | figcaption | legend | li | optgroup | option | source | style | summary | title | track)*
    | (caption | colgroup | thead | tbody | tfoot | tr | %script)* | (td | th | %script)* | col*`]: 'template',
  'head, body': 'html',
  [`${METADATA}, title, ${METADATA} | ${BEFORE_BASE}, base, ${METADATA}, title, ${METADATA}
    | ${BEFORE_BASE}, title, ${BEFORE_BASE}, base, ${METADATA}`]: 'head',
  '(li | %script)*': 'menu ol ul',
  [`%script*, (${TERMS}* | (div, %script*)+)`]: 'dl',
  '(p | %script)*, %heading, (p | %script)*': 'hgroup',
  '(%phrasing | %heading | hgroup)*': 'legend summary',
  'legend?, %flow*': 'fieldset',
  'summary, %flow*': 'details',
  'figcaption, %flow* | %flow*, figcaption?': 'figure',
  '(source | %script)*, img, %script*': 'picture',
  'source*, track*, %transparent*': 'audio video',
  '((%phrasing | rb)*, (rt+ | rp, (rt, rp)+ | rtc+))+': 'ruby',
  '(%phrasing | rt)*': 'rtc',
  [`button?, ${SELECT_ITEMS}`]: 'select',
  [`legend?, ${OPTGROUP_ITEMS}`]: 'optgroup',
  '(%phrasing | div)*': 'option',
  '(option | %phrasing)*': 'datalist',
  // An HTML parser puts a bare col in a colgroup, as it puts a bare tr in a tbody.
  [`%script*, (caption, %script*)?, ((colgroup | col), %script*)*, (thead, %script*)?,
    ((tbody, %script*)* | (tr, %script*)+), (tfoot, %script*)?`]: 'table',
  '(col | template)*': 'colgroup',
  '(tr | %script)*': 'tbody tfoot thead',
  '(td | th | %script)*': 'tr',
};

export const MODELS: ReadonlyMap<string, string> = new Map(
  Object.entries(ELEMENTS_BY_MODEL).flatMap(([model, elements]) => names(elements).map((name) => [name, model])),
);

/** Content that depends on the parent, by "parent child". */
const MODELS_IN_PARENT = new Map([
  ['dl div', `%script*, ${TERMS}`],
  ['head noscript', '(link | style | meta)*'],
  ['select div', SELECT_ITEMS],
  ['select noscript', SELECT_ITEMS],
  ['optgroup div', OPTGROUP_ITEMS],
  ['optgroup noscript', OPTGROUP_ITEMS],
]);

/** The parents that `contentOf` and the attribute rules tell apart. */
export const NOTABLE_PARENTS = new Set(names('audio dl figure head menu noscript optgroup picture select ul video'));

/** The content model of a standard or custom element. */
export function contentOf(element: string, traits: readonly string[], parent: string, parentModel: string): string {
  if (element === 'colgroup' && traits.includes('span')) return '';
  if (element === 'time' && !traits.includes('datetime')) return '#text*';
  if (element === 'optgroup' && !traits.includes('label')) return `legend, ${OPTGROUP_ITEMS}`;
  const model = MODELS_IN_PARENT.get(`${parent} ${element}`) ?? MODELS.get(element) ?? '%transparent*';
  const inherited = /%flow|%anything/.test(parentModel) ? '%flow' : '%phrasing';
  return (traits.includes('src') ? model.replace('source*, ', '') : model).replace('%transparent', inherited);
}
