import { defaultStyle } from '../built-in-pages.js';
import type { Exchange } from '../exchange.js';
import { nonceAttribute } from './nonces.js';
import { isSwap } from './swaps.js';

/** Gives the style of a default built-in page its nonce. It is known by its whole text, since a transform may add others. */
export function fitDefaultStyle(exchange: Exchange, html: string): string {
  const nonce = nonceAttribute(exchange.response, 'style');
  if (!nonce) return html;
  const style = String(defaultStyle);
  // A document that is already open would refuse this nonce, and has the host's styles.
  return html.replace(style, () => (isSwap(exchange.headers) ? '' : `<style${nonce}${style.slice('<style'.length)}`));
}
