import { parse } from '@babel/parser';
import { walk } from '../../analyzer/source/syntax-tree.js';

/** A small seeded generator of numbers from 0 to 1. */
export function seeded(seed) {
  let state = seed;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

/** The `xml` literals of a source, with what is inside their `${…}` blanked out. */
function literalsIn(source) {
  const literals = [];
  walk(parse(source, { sourceType: 'module', plugins: ['typescript'] }).program, (node) => {
    if (node.type !== 'TaggedTemplateExpression') return;
    const { quasis } = node.quasi;
    const blanked = quasis.map((part, index) =>
      source.slice(part.start, part.end).padEnd((quasis[index + 1] ?? { start: part.end }).start - part.start, '_'),
    );
    literals.push({ start: quasis[0].start, text: blanked.join('') });
  });
  return literals;
}

/** The extent of each element of a literal, and the places between its tags. */
function structureOf({ start, text }) {
  const [elements, boundaries, open] = [[], [], []];
  for (const { 0: tag, index } of text.matchAll(/<\/?[a-z][^<>]*>/g)) {
    const [from, to] = [start + index, start + index + tag.length];
    boundaries.push(from, to);
    if (tag.startsWith('</')) elements.push({ from: open.pop(), to });
    else if (tag.endsWith('/>')) elements.push({ from, to });
    else open.push(from);
  }
  return { elements, boundaries };
}

/** Every mutant of a source that differs from it by one slip, with a seeded choice of where an element moves to. */
export function mutantsOf(source, random) {
  const mutants = [];
  const add = (kind, at, text) => mutants.push({ kind, line: source.slice(0, at).split('\n').length, source: text });
  const rename = (kind, start, text, pattern) => {
    for (const match of text.matchAll(pattern)) {
      const end = start + match.index + match[0].length;
      add(kind, end, `${source.slice(0, end)}x${source.slice(end)}`);
    }
  };

  rename('rename a field', 0, source, /\.(receive|receiveAll|file)\('\w+/g);
  for (const { 0: call, index } of source.matchAll(/\.plug\(\{[^{}]*\}/g)) {
    for (const key of call.matchAll(/(?<=[{,] )(\w+)(:?)/g)) {
      const end = index + key.index + key[1].length;
      add('rename a gap', end, `${source.slice(0, end)}x${key[2] ? '' : `: ${key[1]}`}${source.slice(end)}`);
    }
  }
  for (const literal of literalsIn(source)) {
    rename('rename a gap', literal.start, literal.text, /[<=]\[\w+/g);
    rename(
      'rename a field',
      literal.start,
      literal.text,
      /(?<=<(input|select|textarea|button|constraint|equal)[^<>]*) (name|field)="\w+/g,
    );
    rename('rename an attribute', literal.start, literal.text, / [a-z-]+(?==)/g);
    const { elements, boundaries } = structureOf(literal);
    for (const { from, to } of elements) {
      const [before, element, after] = [source.slice(0, from), source.slice(from, to), source.slice(to)];
      add('drop an element', from, before + after);
      add('repeat an element', from, before + element + element + after);
      const places = boundaries.filter(
        (place) => (place < from && source.slice(place, from).trim()) || (place > to && source.slice(to, place).trim()),
      );
      if (places.length === 0) continue;
      const place = places[Math.floor(random() * places.length)];
      const [rest, cut] = [before + after, place < from ? place : place - element.length];
      add('move an element', from, rest.slice(0, cut) + element + rest.slice(cut));
    }
  }
  return mutants;
}
