import { MODELS } from '../../lib/validity/html5/content.js';
import { TEXT } from '../../lib/validity/content-model.js';
import { rulesFor } from '../../lib/validity/doctypes.js';
import { names } from '../../lib/validity/words.js';
import { elements as xhtmlElements } from '../../lib/validity/xhtml1/elements.generated.js';
import { attribute, element, page, text } from './trees.js';

export const ELEMENTS = [...new Set([...Object.keys(xhtmlElements), ...MODELS.keys(), 'my-widget', 'blink'])].filter(
  // A fatal error inside a template spoils Nu's state for the files after it, so templates are left to the written cases.
  (name) => name !== 'template',
);
export const ATTRIBUTES = [
  ...new Set([
    ...Object.values(xhtmlElements).flatMap(({ attributes }) => Object.keys(attributes)),
    ...names(`aria-hidden aria-live aria-nonsense async autocomplete autofocus autoplay contenteditable controls
      crossorigin data-row datetime decoding dirname download draggable form formaction formmethod formnovalidate hidden
      high inputmode kind list loading loop max min minlength nonsense novalidate oninput open pattern placeholder poster
      preload referrerpolicy required reversed spellcheck srclang step translate wrap`),
  ]),
].filter((name) => !name.startsWith('xml'));
export const VALUES = [
  '',
  'two words',
  ...names(`0 1 2 -1 1.5 50% x #x _blank _x en ltr rtl true false left top get POST text hidden checkbox radio submit
    reset button image file password email number date range 2030-01-31 row rect stylesheet lazy on polite anonymous`),
];

/** Values that Nu accepts too, for attributes in which we take any text. */
const SAMPLES = {
  accept: 'image/png',
  autocomplete: 'off',
  charset: 'utf-8',
  datetime: '2030-01-31',
  hreflang: 'en',
  lang: 'en',
  media: 'print',
  rel: 'stylesheet',
  srclang: 'en',
  type: 'text/css',
  style: 'color: red',
};
/** Nu ties these to the rest of the page, and would refuse most pages that have them for that reason alone. */
const LEFT_TO_MUTATIONS = names('aria-hidden autofocus charset itemprop usemap');
const SAMPLE_TEXTS = { script: '/**/', style: 'p {}', time: '2030-01-31' };

/** Pages that follow our rules, half of them with one random change. The same seed gives the same pages. */
export function generatePages(doctype, count, seed) {
  const random = randomSource(seed);
  return Array.from({ length: count }, (_, index) => {
    const root = growPage(rulesFor(doctype), random);
    if (index % 2 === 1) random.pick(MUTATIONS)(random, elementsBelow(root));
    return root;
  });
}

function randomSource(seed) {
  let state = seed;
  const below = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  return { below, pick: (items) => items[below(items.length)] };
}

function growPage(rules, random) {
  let ids = 0;

  function growAttributes(context, name) {
    const values = {};
    const enter = () => rules.enter(context, name, (key) => values[key]);
    const add = (key) => {
      const rule = enter().attribute(key);
      if (LEFT_TO_MUTATIONS.includes(key) || typeof rule === 'string' || rule.role?.startsWith('idref')) return;
      const sample = SAMPLES[key] ?? 'x';
      const choices = rule.acceptsAnyString || /lang$/.test(key) ? [sample] : [key, ...VALUES];
      const value = rule.role ? `id${ids++}` : random.pick(choices.filter((choice) => rule.accepts(choice)));
      if (value !== undefined) values[key] = value;
    };
    for (const key of rules.decidingAttributes(name)) if (random.below(2)) add(key);
    for (let tries = 0; tries < 3; tries++) add(random.pick(ATTRIBUTES));
    for (const { anyOf } of enter().required) if (!anyOf.some((key) => key in values)) add(anyOf[0]);
    return values;
  }

  function grow(context, name, depth) {
    const values = growAttributes(context, name);
    const { inside } = rules.enter(context, name, (key) => values[key]);
    const { content } = inside;
    const children = [];
    const wanted = depth > 0 ? 1 + random.below(3) : 0;
    for (let state = content.start; children.length < wanted || !content.canEnd(state);) {
      const fitting = ELEMENTS.filter((child) => content.step(state, child) !== undefined);
      const symbols = fitting.filter((child) => rules.enter(inside, child, () => undefined).faults.length === 0);
      const takesText = content.step(state, TEXT) !== undefined;
      const symbol = takesText && (symbols.length === 0 || random.below(5) === 0) ? TEXT : random.pick(symbols);
      if (symbol === undefined) break;
      children.push(symbol === TEXT ? text(SAMPLE_TEXTS[name] ?? 'x') : grow(inside, symbol, depth - 1));
      state = content.step(state, symbol);
    }
    return element(name, values, children);
  }

  const { inside } = rules.enter(rules.document, 'html', () => undefined);
  const root = page([]);
  if (random.below(8) === 0) root.children[0] = grow(inside, 'head', 2);
  else root.children[1] = grow(inside, 'body', 2 + random.below(2));
  return root;
}

function elementsBelow(node) {
  return node.kind === 'element' ? [node, ...node.children.flatMap(elementsBelow)] : [];
}

function insert(random, parent, child) {
  parent.children.splice(random.below(parent.children.length + 1), 0, child);
}

function takeChild(random, all) {
  const { children } = random.pick(all.filter((node) => node.children.length > 0));
  return children.splice(random.below(children.length), 1)[0];
}

function setAttribute(node, name, value) {
  node.attributes = [...node.attributes.filter((other) => other.name !== name), attribute(name, value)];
}

const MUTATIONS = [
  takeChild,
  (random, all) => (random.pick(all.slice(1)).name = random.pick(ELEMENTS)),
  (random, all) => insert(random, random.pick(all), text('x')),
  (random, all) => insert(random, random.pick(all), element(random.pick(ELEMENTS))),
  (random, all) => insert(random, random.pick(all), structuredClone(random.pick(all.slice(1)))),
  (random, all) => random.pick(all).children.reverse(),
  (random, all) => setAttribute(random.pick(all), random.pick(ATTRIBUTES), random.pick(VALUES)),
  (random, all) => [random.pick(all), random.pick(all)].forEach((node) => setAttribute(node, 'id', 'twice')),
  (random, all) => random.pick(all.filter((node) => node.attributes.length > 0)).attributes.pop(),
  (random, all) => {
    const chosen = random.pick(all.flatMap((node) => node.attributes).filter(({ name }) => name !== 'xmlns'));
    chosen.value = [random.pick(VALUES)];
  },
];
