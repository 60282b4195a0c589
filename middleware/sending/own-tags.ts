import { assetFolder } from '../../lib/thread/running/render.js';
import { escapeAttribute } from '../../lib/xml/escape.js';
import { programId } from '../../powerforms/language/program.js';
import { formIndexOf } from '../../powerforms/markup.js';
import { assetUrlOf, findAsset, scriptedName } from '../assets.js';
import { edited, type Edit } from '../edits.js';
import type { Exchange } from '../exchange.js';
import { nonceAttribute } from './nonces.js';
import { isSwap } from './swaps.js';
import { findTag, tagsOf, type FoundTag } from './tags.js';

// Just as we write them. One more attribute, and the tag is somebody else's.
const scriptTag = /^<script(?: type="text\/javascript")? src="([^"]*)"(?: defer="defer")?><\/script>$/;
const linkTag = /^<link rel="stylesheet" href="([^"]*)" \/>$/;
const programTag = `<script type="application/json" id="${programId}">`;

export function mayHaveOwnTags(html: string): boolean {
  return html.includes(assetFolder);
}

/** Fits the tags of our scripts and styles to the request, which was not known when they were written. */
export async function fitOwnTags(exchange: Exchange, html: string): Promise<string> {
  const nonces = {
    script: nonceAttribute(exchange.response, 'script'),
    style: nonceAttribute(exchange.response, 'style'),
  };
  const swapped = isSwap(exchange.headers);
  if (!swapped && !nonces.script && !nonces.style) return html;

  const folder = escapeAttribute(assetUrlOf(exchange, ''));
  const tags = tagsOf(html);
  const own: Edit[] = [];
  for (const tag of tags) {
    const { markup } = tag;
    if (markup.startsWith(programTag)) own.push(tag);
    const url = (scriptTag.exec(markup) ?? linkTag.exec(markup))?.[1];
    const asset = url?.startsWith(folder) && url.slice(folder.length);
    if (asset && (await findAsset(asset))) own.push({ ...tag, markup: fitted(tag, asset) });
  }
  if (!swapped) return edited(html, own);

  // htmx drops a head, and Turbo never clears one. In the form, they come and go with it, whatever part is swapped.
  const moved = { start: endOfOwnForm(tags) ?? html.length, markup: own.map(({ markup }) => markup).join('') };
  return edited(html, [...own.map((tag) => ({ ...tag, markup: '' })), moved]);

  function fitted({ name, markup }: FoundTag, asset: string): string {
    if (!swapped) return markup.replace(name, () => name + (name === 'script' ? nonces.script : nonces.style));
    if (name === 'link' && !nonces.style) return markup;
    // The open document wants the nonce of an earlier response. `strict-dynamic` excuses a script, but not a link.
    const script = name === 'script' ? asset : scriptedName(asset);
    // With no id, morphing would turn another script's element into this one, and it would not run.
    return `<script${nonces.script} id="jwig-${script}" src="${folder}${script}"></script>`;
  }
}

function endOfOwnForm(tags: FoundTag[]): number | undefined {
  const form = tags.findIndex(({ name, markup }) => name === 'form' && formIndexOf(actionIn(markup)) !== undefined);
  return (findTag(tags.slice(Math.max(form, 0)), '/form') ?? findTag(tags, '/body'))?.start;
}

/** Some template engines escape a slash. */
function actionIn(formTag: string): string {
  return (/\saction=["']?([^"'\s>]*)/i.exec(formTag)?.[1] ?? '').replace(/&#(x2f|47);/gi, '/');
}
