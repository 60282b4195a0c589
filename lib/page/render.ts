import { ShowException } from '../exceptions.js';
import type { Value } from '../xml/composition.js';
import { Fragment } from '../xml/fragment.js';
import type { Xml } from '../xml/xml.js';
import { runCodeGaps } from './code-gaps.js';
import { fitToEncoding, isUtf8 } from './encode.js';
import { parseLocatedPage } from './places.js';
import type { RenderedPage, RenderSettings } from './settings.js';
import { hasCodeGaps } from './signature.js';
import { transformPage } from './transform.js';
import { writePage } from './write-page.js';

export type { PlaceOf, RenderedPage, RenderSettings } from './settings.js';

const finalPass = { draft: false, located: false };

/** Writes a document as a post-processed page. Synchronous unless a code gap or a setting needs to wait. */
export function renderPage(doc: Xml, settings: RenderSettings): RenderedPage | Promise<RenderedPage> {
  if (!(doc instanceof Fragment)) {
    const given = doc === null || doc === undefined ? String(doc) : `a value of type ${typeof doc}`;
    throw new ShowException(`A page must be a document made with xml\`…\`, but is ${given}`);
  }
  const mustWait = hasCodeGaps(doc) || settings.transform || settings.validate || !isUtf8(settings.encoding);
  return mustWait ? renderInStages(doc, settings) : writePage(doc, [], settings, finalPass);
}

async function renderInStages(doc: Fragment, settings: RenderSettings): Promise<RenderedPage> {
  const { transform, validate, encoding } = settings;
  let values: Value[] = hasCodeGaps(doc) ? await runCodeGaps(doc) : [];
  if (transform) {
    const draft = writePage(doc, values, settings, { draft: true, located: validate !== undefined });
    const ownActions = new Set(draft.forms.flatMap((_, index) => settings.action?.(index) ?? []));
    doc = await transformPage(parseLocatedPage(draft.html), transform, ownActions);
    values = [];
  }
  if (validate) {
    const { root, places } = parseLocatedPage(writePage(doc, values, settings, { draft: false, located: true }).html);
    await validate(root, (element) => places.get(element));
  }
  const { html, forms } = writePage(doc, values, settings, finalPass);
  return { html: isUtf8(encoding) ? html : await fitToEncoding(html, encoding!), forms };
}
