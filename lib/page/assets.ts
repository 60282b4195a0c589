import { createHash } from 'node:crypto';
import { submitAnchorPrefix } from '../xml/url-safety.js';

// Clicking a real button gives an anchor the browser's validation and submit event. The button's place is the anchor's,
// so a disabled fieldset holds for it too. No property of the form is read, since a field's name can shadow any.
// Turbo and htmx run the script again for each page, and a listener that is there already is not added twice.
const submitAnchorScript = `addEventListener('click', window[Symbol.for('jwig.submitAnchor')] ||= function (event) {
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

// A `Refresh` belongs to the document, and would fire on whatever page Turbo or htmx had swapped in by then. Only a
// real load ends it. A copy that htmx 2 kept for Back would have no `Refresh`, so it is told to keep none.
const leaveWaitScript = `(function (path) {
  document.documentElement.setAttribute('hx-history', 'false');
  new MutationObserver(function (changes, observer) {
    if (location.pathname === path) return;
    observer.disconnect();
    location.reload();
  }).observe(document, { childList: true, subtree: true });
})(location.pathname);
`;

export const submitAnchorAsset = nameOf('submit-anchor', submitAnchorScript);
export const leaveWaitAsset = nameOf('leave-wait', leaveWaitScript);

const contentType = 'text/javascript; charset=utf-8';

/** A name changes with its content, so each may be cached for ever. */
export const pageAssets: Record<string, { contentType: string; body: string }> = {
  [submitAnchorAsset]: { contentType, body: submitAnchorScript },
  [leaveWaitAsset]: { contentType, body: leaveWaitScript },
};

function nameOf(stem: string, script: string): string {
  return `${stem}-${createHash('sha256').update(script).digest('hex').slice(0, 12)}.js`;
}
