import { ShowException } from '../exceptions.js';
import type { Value } from '../xml/composition.js';
import { Fragment } from '../xml/fragment.js';
import { xml, type Xml } from '../xml/xml.js';
import { runCodeGaps } from './code-gaps.js';
import { fitToEncoding, isUtf8 } from './encode.js';
import { parseLocatedPage } from './places.js';
import type { RenderedPage, RenderSettings } from './settings.js';
import { hasCodeGaps } from './signature.js';
import { transformPage } from './transform.js';
import { writePage } from './write-page.js';

export type { PlaceOf, RenderedPage, RenderSettings } from './settings.js';

const finalPass = { draft: false, located: false };

/** Writes a document as a post-processed page. Synchronous unless a code gap or a setting needs to wait. `values` are its code gaps' results, if they have run. */
export function renderPage(
  doc: Xml,
  settings: RenderSettings,
  values?: readonly Value[],
): RenderedPage | Promise<RenderedPage> {
  if (!(doc instanceof Fragment)) {
    const given = doc === null || doc === undefined ? String(doc) : `a value of type ${typeof doc}`;
    throw new ShowException(`A page must be a document made with xml\`…\`, but is ${given}`);
  }
  const mustWait =
    (!values && hasCodeGaps(doc)) || settings.transform || settings.validate || !isUtf8(settings.encoding);
  return mustWait ? renderInStages(doc, settings, values) : writePage(doc, values ?? [], settings, finalPass);
}

async function renderInStages(
  doc: Fragment,
  settings: RenderSettings,
  given?: readonly Value[],
): Promise<RenderedPage> {
  const { transform, validate, encoding } = settings;
  let values = given ?? (hasCodeGaps(doc) ? await runCodeGaps(doc) : []);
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

/** Post-processes a part of a page. Its buttons and anchors stay as written, since the rest of their form may clash with them. */
export function renderPart(doc: Xml, settings: RenderSettings, values: readonly Value[]): string {
  const page = xml`<html><head></head><body>${doc}</body></html>` as Fragment;
  const { html } = writePage(page, values, settings, { draft: true, located: false });
  return html.slice(html.indexOf('<body>') + '<body>'.length, html.lastIndexOf('</body>'));
}
