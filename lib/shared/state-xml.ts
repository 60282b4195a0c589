import { IOException } from '../exceptions.js';
import { parseTemplate } from '../xml/parse.js';
import { serializeNodes } from '../xml/serialize.js';
import { toTree } from '../xml/to-tree.js';
import type { Xml } from '../xml/xml.js';

/** A service's own XML form of its shared data. */
export interface XmlForm<State> {
  toXML(state: State): Xml;
  fromXML(element: Element): State;
}

export function stateToXml<State>(state: State, form: XmlForm<State>): string {
  return `<?xml version="1.0" encoding="UTF-8"?>\n${serializeNodes(toTree(form.toXML(state)))}\n`;
}

export async function stateFromXml<State>(text: string, form: XmlForm<State>): Promise<State> {
  const { DOMParser } = await import('linkedom');
  const root = new DOMParser().parseFromString(serializeNodes(parseTemplate(text)), 'text/xml').documentElement;
  if (!root) throw new IOException('The saved state holds no element.');
  return form.fromXML(root as unknown as Element);
}
