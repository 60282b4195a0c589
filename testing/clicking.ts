import { formOf, isDisabled, typeOf } from './controls.js';
import { onPage, titleOf, type Target } from './editing.js';
import { anchorName, clickablesOf, findAll, theOnly, withValue } from './find.js';
import type { Request } from './round-trip.js';
import { submission, type PageAddress } from './submission.js';

export interface ClickOptions {
  /** Chooses among buttons of one name. */
  value?: string;
  /** Where on an image button. */
  x?: number;
  y?: number;
}

/** The request that a click makes. A link to a place on the same page makes none, and gives its URL. */
export async function click(
  document: Document,
  target: Target,
  { value, x = 0, y = 0 }: ClickOptions,
  page: PageAddress,
): Promise<Request | URL> {
  const title = titleOf(target);
  const element = typeof target === 'string' ? findClickable(document, target, value) : onPage(document, target);
  const submitAs = anchorName(element);
  const href = element.getAttribute('href');
  if (href !== null && submitAs === undefined) {
    const url = new URL(href, page.base);
    const staysHere = url.href.includes('#') && url.href.split('#')[0] === page.url.href.split('#')[0];
    return staysHere ? url : { url, method: 'GET' };
  }

  const button = submitAs === undefined ? element : standInButton(element, submitAs);
  try {
    const form = formOf(button);
    if (isDisabled(button)) throw new Error(`"${title}" is disabled.`);
    if (!form || !['submit', 'image'].includes(typeOf(button))) {
      throw new Error(`"${title}" submits no form, and jwig/testing runs no scripts.`);
    }
    return await submission(form, { button, x, y }, page);
  } finally {
    if (button !== element) button.remove();
  }
}

function findClickable(document: Document, wanted: string, value: string | undefined): Element {
  const named = findAll(clickablesOf(document), wanted, 'button or link');
  const found = value === undefined ? named : withValue(named, value, wanted);
  // A button that is repeated at the top and the bottom of a form is one choice.
  const isRepeat = (element: Element) =>
    element.outerHTML === found[0]!.outerHTML && formOf(element) === formOf(found[0]!);
  const distinct = found.filter((element, index) => index === 0 || !isRepeat(element));
  return theOnly(distinct, wanted, 'Give its label, { value }, or the element from page.document.');
}

/** What jwig's script does in a browser. */
function standInButton(anchor: Element, name: string): Element {
  const button = anchor.ownerDocument.createElement('button');
  button.setAttribute('name', name);
  anchor.after(button);
  return button;
}
