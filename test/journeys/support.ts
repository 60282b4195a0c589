import { xml } from 'jwig';
import { html } from '../support/app.js';
import { open } from '../support/client.js';

/** A page of one field, called "a". */
export function* question(journey, name, about = '', options = {}) {
  const back = journey.backUrl && xml`<a id="back" href=${journey.backUrl}></a>`;
  const page = html(xml`<h1>${name}</h1>${back}<form>${about}<input name="a" required="required"/></form>`);
  return (yield* journey.show(page, { name, ...options })).receive('a');
}

/** A page of text, with links by id and buttons by name. */
export function hub(journey, name, text, links = {}, buttons = []) {
  const anchors = Object.entries(links).map(([id, url]) => xml`<a id=${id} href=${url}></a>`);
  const form = xml`<form>${buttons.map((button) => xml`<button name=${button}></button>`)}</form>`;
  return journey.show(html(xml`<h1>${name}</h1>${text}${anchors}${form}`), { name });
}

export const titleOf = (page) => /<h1>(.*?)<\/h1>/.exec(page.html)?.[1] ?? `${page.status} ${page.text}`;
export const valueOf = (page) => /name="a"[^>]* value="([^"]*)"/.exec(page.html)?.[1];
export const stateOf = (page) => [titleOf(page), valueOf(page)];
export const follow = (page, id) =>
  open(new URL(new RegExp(`id="${id}" href="([^"]+)"`).exec(page.html)[1], page.url).href);
export const sessionUrlOf = (page) => page.url.replace(/~.*/, '');

export async function answer(page, ...texts) {
  for (const a of texts) page = await page.submit({ a });
  return page;
}
