import { html5Rules } from './html5/rules.js';
import type { Doctype, Rules } from './rules.js';
import { xhtml1Rules } from './xhtml1/rules.js';

export function rulesFor(doctype: Doctype): Rules {
  return doctype === 'html5' ? html5Rules : xhtml1Rules;
}
