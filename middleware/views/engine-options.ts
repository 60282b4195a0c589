import { extname } from 'node:path';
import { names } from '../../lib/validity/words.js';
import type { FrameworkRequest } from '../request-facts.js';

const ofExpress = '__proto__ _locals cache';
/** Engines read `settings` for Express's own, and packages that add layouts read the others. */
const ofFileEngines = `${ofExpress} settings layout _layoutFile`;
/** The options of EJS 3, and then the variables of a compiled template, which its data would hide. */
const ofEjs = `async client compileDebug context debug delimiter openDelimiter closeDelimiter rmWhitespace scope strict _with
  __append __line __output escapeFn include locals`;
const ofPug = `basedir compileDebug debug doctype filename filterAliases filterOptions filters globals includeSources
  inlineRuntimeFunctions plugins pretty self templateName`;
const ofHandlebars = 'encoding helpers layoutsDir partials runtimeOptions';

const setOf = (...lists: string[]): ReadonlySet<string> => new Set(lists.flatMap(names));
const forNunjucks = setOf(ofExpress);
const byExtension = new Map([
  ['ejs', setOf(ofFileEngines, ofEjs)],
  ['pug', setOf(ofFileEngines, ofPug)],
]);
const forAnyOther = setOf(ofFileEngines, ofEjs, ofPug, ofHandlebars);

/** The members of a view's data that `res.render` or its engine would take for something else. */
export function engineOptionsFor({ app }: FrameworkRequest, view: string): ReadonlySet<string> {
  // The setting `nunjucksEnv` would not tell: a sub-app inherits it, whatever its own engine.
  if ((app?.get?.('view') as { name?: string } | undefined)?.name === 'NunjucksView') return forNunjucks;
  const extension = extname(view) || String(app?.get?.('view engine'));
  return byExtension.get(extension.replace(/^\./, '')) ?? forAnyOther;
}
