import { rulesFor } from '../../lib/validity/doctypes.js';
import type { Atom, Show, Value } from '../domain/atoms.js';
import { isXml } from '../domain/documents.js';
import type { Findings } from '../findings.js';
import { Forms } from './forms.js';
import { checkFragments } from './fragments.js';
import { Grammar, type Surroundings } from './grammar.js';
import { Page } from './page.js';
import { checkPowerForms } from './powerforms.js';
import { checkWayOn } from './receive.js';
import { ValidityCheck } from './validity.js';

function describeValue(atom: Atom): string {
  if (atom.kind === 'constant' && (atom.value === null || atom.value === undefined)) return String(atom.value);
  if (atom.kind === 'promise') return 'a promise';
  return atom.kind === 'object'
    ? `${atom.shape === 'array' ? 'an array' : atom.shape === 'function' ? 'a function' : 'an object'}`
    : 'plain text';
}

/** The templates in a value that should be a document. Anything else in it is reported. */
function documentsIn(value: Value, show: Show, role: 'page' | 'PowerForms document', findings: Findings): Value {
  for (const atom of value) {
    if (atom.kind === 'opaque') {
      const message = `This ${role} comes from ${atom.origin.name}, which the analysis cannot follow, so it is not proved.`;
      if (atom.origin.trust !== 'unreached')
        findings.reportOnce('unknown', show.site, message, { cause: atom.origin.name });
    } else if (!isXml(atom) && atom.kind !== 'flow') {
      findings.report(
        role === 'page' ? 'validity' : 'powerforms',
        show.site,
        `A ${role} must be made with xml\`…\`${role === 'page' ? ' or view()' : ''}, but this may be ${describeValue(atom)}.`,
      );
    }
  }
  return value.filter(isXml);
}

function checkPages(grammar: Grammar): Forms {
  const {
    show,
    surroundings: { findings },
  } = grammar;
  const page = new Page(grammar);
  for (const doctype of show.doctypes) new ValidityCheck(page, rulesFor(doctype), findings).checkPage();
  const forms = new Forms(page);
  checkWayOn(show, forms, findings);
  return forms;
}

/** Checks the pages of a show, and gives their forms, unless there is no page that can be followed. */
export function checkShow(show: Show, surroundings: Surroundings): Forms | undefined {
  const { findings } = surroundings;
  const documents = documentsIn(show.document, show, 'page', findings);
  if (documents.length === 0 && !show.mayBeView) return undefined;
  try {
    if (show.fragments.length > 0) checkFragments(new Page(new Grammar(show.fragments, show, surroundings)), findings);
    const forms = documents.length > 0 ? checkPages(new Grammar(documents, show, surroundings)) : undefined;
    const constraints = documentsIn(show.powerforms, show, 'PowerForms document', findings);
    if (constraints.length > 0) checkPowerForms(new Grammar(constraints, show, surroundings), forms, findings);
    return forms;
  } catch (error) {
    // The grammar passed its limit, or the call stack ran out.
    if (!(error instanceof RangeError)) throw error;
    findings.report('unknown', show.site, 'This page is built in too many ways for the analysis, so it is not proved.');
    return undefined;
  }
}
