import { escapeAttribute } from '../xml/escape.js';
import { literalValue } from '../xml/html-facts.js';
import { parsePage } from '../xml/parse.js';
import { elementsOf } from '../xml/elements.js';
import type { ElementNode } from '../xml/tree.js';

const markerName = 'jwig-place';

/** Carries an element's place through a page that is written only to be parsed again. */
export function placeMarker(place: string | undefined): string {
  return place === undefined ? '' : ` ${markerName}="${escapeAttribute(place)}"`;
}

export function withoutPlaceMarkers(markup: string): string {
  return markup.replace(new RegExp(`(<[^ <>]+) ${markerName}="[^"]*"`, 'g'), '$1');
}

export interface LocatedTree {
  root: ElementNode;
  places: Map<ElementNode, string | undefined>;
}

export function parseLocatedPage(html: string): LocatedTree {
  const root = parsePage(html);
  const places = new Map<ElementNode, string | undefined>();
  for (const element of elementsOf(root)) {
    if (element.attributes[0]?.name === markerName) places.set(element, literalValue(element.attributes.shift()!));
  }
  return { root, places };
}
