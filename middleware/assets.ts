import { pageAssets, submitAnchorAsset } from '../lib/page/assets.js';
import { assetFolder } from '../lib/thread/running/render.js';
import { findFormAsset } from '../powerforms/form-rules.js';
import type { Route } from './route.js';

interface Asset {
  contentType: string;
  body: string;
}

const scriptedSuffix = '.adopt.js';

export function assetUrlOf({ base, route }: { base: string; route: Route }, name: string): string {
  return `${base}${route.service.path}${assetFolder}/${name}`;
}

/** The name of a script that applies this stylesheet. */
export function scriptedName(stylesheet: string): string {
  return stylesheet + scriptedSuffix;
}

export async function findAsset(name: string): Promise<Asset | undefined> {
  if (Object.hasOwn(pageAssets, name)) return pageAssets[name];
  // A page stored before an upgrade names the script of its day, and its anchors must still submit.
  if (/^submit-anchor-\w+\.js$/.test(name)) return pageAssets[submitAnchorAsset];
  if (!name.endsWith(scriptedName('.css'))) return findFormAsset(name);
  const stylesheet = await findFormAsset(name.slice(0, -scriptedSuffix.length));
  return stylesheet && asScript(name, stylesheet);
}

/** A stylesheet that a script constructs needs no nonce. It lasts as long as the document, so once is enough. */
function asScript(name: string, stylesheet: Asset): Asset {
  const body = `(function (key) {
  if (window[key]) return;
  window[key] = new CSSStyleSheet();
  window[key].replaceSync(${JSON.stringify(stylesheet.body)});
  document.adoptedStyleSheets.push(window[key]);
})(Symbol.for(${JSON.stringify(name)}));
`;
  return { contentType: 'text/javascript; charset=utf-8', body };
}
