import { createHash } from 'node:crypto';
import { submitAnchorPrefix } from '../xml/url-safety.js';

// Clicking a real button gives an anchor the browser's validation and submit event. The button's place is the anchor's,
// so a disabled fieldset holds for it too. No property of the form is read, since a field's name can shadow any.
const submitAnchorScript = `addEventListener('click', function (event) {
  var anchor = event.target.closest && event.target.closest('form a[href^="${submitAnchorPrefix}"]');
  if (!anchor || event.defaultPrevented) return;
  event.preventDefault();
  var button = Document.prototype.createElement.call(document, 'button');
  button.name = decodeURIComponent(anchor.getAttribute('href').slice(${submitAnchorPrefix.length}));
  button.hidden = true;
  anchor.after(button);
  button.click();
  button.remove();
});
`;

const digest = createHash('sha256').update(submitAnchorScript).digest('hex').slice(0, 12);
export const submitAnchorAsset = `submit-anchor-${digest}.js`;

/** A name changes with its content, so each may be cached for ever. */
export const pageAssets: Record<string, { contentType: string; body: string }> = {
  [submitAnchorAsset]: { contentType: 'text/javascript; charset=utf-8', body: submitAnchorScript },
};
