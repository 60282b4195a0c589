import { TEXT, type Category } from '../content-model.js';
import { names } from '../words.js';

/** SVG and MathML are checked for the names of their elements, and for where HTML may start again. */
export interface ForeignLanguage {
  readonly title: string;
  readonly model: string;
  readonly elements: ReadonlySet<string>;
  /** The content of those elements in which an HTML parser reads HTML. */
  readonly htmlInside: ReadonlyMap<string, string>;
}

const svg: ForeignLanguage = {
  title: 'SVG',
  model: '%svg*',
  elements: new Set(
    names(`a animate animateMotion animateTransform circle clipPath defs desc ellipse feBlend feColorMatrix
    feComponentTransfer feComposite feConvolveMatrix feDiffuseLighting feDisplacementMap feDistantLight feDropShadow
    feFlood feFuncA feFuncB feFuncG feFuncR feGaussianBlur feImage feMerge feMergeNode feMorphology feOffset
    fePointLight feSpecularLighting feSpotLight feTile feTurbulence filter foreignObject g image line linearGradient
    marker mask metadata mpath path pattern polygon polyline radialGradient rect script set stop style svg switch symbol
    text textPath title tspan use view
    altGlyph altGlyphDef altGlyphItem animateColor color-profile cursor font font-face font-face-format font-face-name
    font-face-src font-face-uri glyph glyphRef hkern missing-glyph tref vkern`),
  ),
  htmlInside: new Map([
    ['foreignObject', '%flow*'],
    ['desc', '%flow*'],
    ['title', '%phrasing*'],
  ]),
};

const math: ForeignLanguage = {
  title: 'MathML',
  model: '%math*',
  elements: new Set(
    names(`annotation annotation-xml maction menclose merror mfenced mfrac mi mlabeledtr mmultiscripts mn mo mover
    mpadded mphantom mprescripts mroot mrow ms mspace msqrt mstyle msub msubsup msup mtable mtd mtext mtr munder
    munderover none semantics`),
  ),
  htmlInside: new Map([
    ...names('mi mn mo ms').map((name) => [name, '#text*'] as const),
    ['mtext', '%phrasing*'],
    ['annotation-xml', '%flow*'],
  ]),
};

/** By the name of the root element. */
export const FOREIGN_LANGUAGES: ReadonlyMap<string, ForeignLanguage> = new Map([
  ['svg', svg],
  ['math', math],
]);

export const FOREIGN_CATEGORIES = [...FOREIGN_LANGUAGES].map(([root, { title, elements }]): [string, Category] => [
  `%${root}`,
  { words: `${title} elements`, has: (symbol) => symbol === TEXT || elements.has(symbol) },
]);

export function languageOfModel(model: string): ForeignLanguage | undefined {
  return [...FOREIGN_LANGUAGES.values()].find((language) => language.model === model);
}
