/**
 * The common functions of lodash and its kin, as the interpreter reads them in place of the package. So the templates
 * and names that go through them are followed as they are through the methods of arrays.
 */
export const lodashSource = String.raw`
const isList = (items) => Array.isArray(items);
const pathOf = (path) => (typeof path === 'string' ? path.split(/[.[\]]+/).filter(Boolean) : [path].flat());
const picker = (by) => {
  if (typeof by === 'function') return by;
  if (by === undefined) return identity;
  return typeof by === 'object' ? (item) => keys(by).every((key) => item[key] === by[key]) : (item) => get(item, by);
};
const itemsOf = (items) => (isList(items) ? items : values(items));
const order = (a, b) => (a < b ? -1 : a > b ? 1 : 0);

export const identity = (value) => value;
export const noop = () => {};
export const constant = (value) => () => value;
export const isArray = isList;
export const isString = (value) => typeof value === 'string';
export const isFunction = (value) => typeof value === 'function';
export const isNil = (value) => value == null;
export const isUndefined = (value) => value === undefined;
export const size = (items) => (typeof items === 'string' || isList(items) ? items.length : keys(items).length);
export const isEmpty = (items) => size(items) === 0;

export const keys = (object) => Object.keys(object ?? {});
export const values = (object) => Object.values(object ?? {});
export const toPairs = (object) => Object.entries(object ?? {});
export const fromPairs = (pairs) => Object.fromEntries(pairs);
export function get(object, path, fallback) {
  const found = pathOf(path).reduce((inner, key) => inner?.[key], object);
  return found === undefined ? fallback : found;
}
export const mapValues = (object, by) => fromPairs(toPairs(object).map(([key, value]) => [key, picker(by)(value, key)]));
export const pickBy = (object, by) => fromPairs(toPairs(object).filter(([key, value]) => picker(by)(value, key)));
export const omitBy = (object, by) => pickBy(object, (value, key) => !picker(by)(value, key));
export const pick = (object, ...names) => pickBy(object, (value, key) => names.flat().includes(key));
export const omit = (object, ...names) => omitBy(object, (value, key) => names.flat().includes(key));
export const assign = (target, ...sources) => Object.assign(target, ...sources);
export function defaults(target, ...sources) {
  for (const source of sources) for (const key of keys(source)) if (target[key] === undefined) target[key] = source[key];
  return target;
}
export const clone = (value) => (isList(value) ? [...value] : typeof value === 'object' && value ? { ...value } : value);
export const cloneDeep = (value) => structuredClone(value);

export function map(items, by) {
  const pick = picker(by);
  return isList(items) ? items.map((item, index) => pick(item, index)) : toPairs(items).map(([key, value]) => pick(value, key));
}
export const flatMap = (items, by) => map(items, by).flat();
export const forEach = (items, visit) => (map(items, visit), items);
export const filter = (items, by) => itemsOf(items).filter(picker(by));
export const reject = (items, by) => itemsOf(items).filter((item, index) => !picker(by)(item, index));
export const partition = (items, by) => [filter(items, by), reject(items, by)];
export const find = (items, by) => itemsOf(items).find(picker(by));
export function reduce(items, step, ...start) {
  if (isList(items)) return items.reduce(step, ...start);
  return toPairs(items).reduce((total, [key, value]) => step(total, value, key), start[0]);
}
export const groupBy = (items, by) => ({ ...Object.groupBy(itemsOf(items), (item) => picker(by)(item)) });
export const keyBy = (items, by) => fromPairs(itemsOf(items).map((item) => [picker(by)(item), item]));
export function orderBy(items, by, directions) {
  const compare = (a, b) => [by].flat().reduce((found, each, index) =>
    found || order(picker(each)(a), picker(each)(b)) * ([directions].flat()[index] === 'desc' ? -1 : 1), 0);
  return itemsOf(items).toSorted(compare);
}
export const sortBy = (items, ...by) => orderBy(items, by.length > 0 ? by.flat() : [identity]);
export const compact = (items) => items.filter(Boolean);
export const flatten = (items) => items.flat();
export const flattenDeep = (items) => items.flat(Infinity);
export const concat = (...parts) => parts.flat();
export const castArray = (value) => (isList(value) ? value : [value]);
export const uniq = (items) => [...new Set(items)];
export const uniqBy = (items, by) => items.filter((item, index) => map(items, by).indexOf(picker(by)(item)) === index);
export const without = (items, ...others) => items.filter((item) => !others.includes(item));
export const difference = (items, others) => items.filter((item) => !others.includes(item));
export const head = (items) => items[0];
export const last = (items) => items.at(-1);
export const take = (items, count = 1) => items.slice(0, count);
export const drop = (items, count = 1) => items.slice(count);
export const times = (count, make = identity) => Array.from({ length: count }, (_, index) => make(index));
export const chunk = (items, count = 1) =>
  times(Math.ceil(items.length / count), (index) => items.slice(index * count, index * count + count));
export function range(start, end, step) {
  if (end === undefined) return range(0, start);
  const by = step ?? (end < start ? -1 : 1);
  return times(Math.max(0, Math.ceil((end - start) / by)), (index) => start + index * by);
}
export const zip = (items, ...others) => items.map((item, index) => [item, ...others.map((other) => other[index])]);
export const zipObject = (names, items) => fromPairs(zip(names, items));

export const memoize = (work) => work;
export const once = (work) => work;
export const partial = (work, ...first) => (...rest) => work(...first, ...rest);
export const flow = (...steps) => (...args) =>
  steps.flat().slice(1).reduce((value, step) => step(value), steps.flat()[0](...args));

const wordsOf = (text) =>
  String(text).replace(/([a-z])([A-Z\d])/g, '$1 $2').replace(/(\d|[A-Z](?=[A-Z][a-z]))([a-zA-Z])/g, '$1 $2')
    .replace(/'/g, '').split(/[^a-zA-Z\d]+/).filter(Boolean);
export const upperFirst = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const capitalize = (text) => upperFirst(String(text).toLowerCase());
export const kebabCase = (text) => wordsOf(text).join('-').toLowerCase();
export const snakeCase = (text) => wordsOf(text).join('_').toLowerCase();
export const camelCase = (text) => wordsOf(text).map((word, index) => (index > 0 ? capitalize(word) : word.toLowerCase())).join('');
export const startCase = (text) => wordsOf(text).map(upperFirst).join(' ');

export { forEach as each, forEach as forOwn, forEach as forIn, head as first, toPairs as entries, toPairs as pairs };
export { assign as extend, map as pluck, keyBy as indexBy, mapValues as mapObject };
`;
