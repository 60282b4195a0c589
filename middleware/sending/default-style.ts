import { xml } from '../../lib/xml/xml.js';
import type { Exchange } from '../exchange.js';
import { nonceAttribute } from './nonces.js';
import { isSwap } from './swaps.js';

/** Turbo would keep it for the host's later pages, unless told that it is `dynamic`. */
export const defaultStyle = xml`<style type="text/css" data-turbo-track="dynamic">
:root { color-scheme: light dark }
body { font: 1.1rem/1.5 system-ui, sans-serif; max-width: 38rem; margin: 12vh auto; padding: 0 1.25rem }
h1 { font-size: 1.6rem; line-height: 1.2 }
p { white-space: pre-wrap; overflow-wrap: anywhere }
button { font: inherit; padding: .4rem 1.1rem }
</style>`;

/** Gives the style of a default built-in page its nonce. It is known by its whole text, since a transform may add others. */
export function fitDefaultStyle(exchange: Exchange, html: string): string {
  const nonce = nonceAttribute(exchange.response, 'style');
  if (!nonce) return html;
  const style = String(defaultStyle);
  // A document that is already open would refuse this nonce, and has the host's styles.
  return html.replace(style, () => (isSwap(exchange.headers) ? '' : `<style${nonce}${style.slice('<style'.length)}`));
}
