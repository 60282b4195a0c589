import { append } from '../../lib/forms/roles.js';
import { sentences } from '../../lib/forms/sentences.js';
import type { Problem } from '../../lib/forms/submission.js';
import type { ElementNode } from '../../lib/xml/tree.js';
import { isBoxType, partId } from '../markup.js';
import {
  attributeOf,
  descendants,
  element,
  hasClass,
  setAttribute,
  setToken,
  tagOf,
  textOf,
  typeOf,
  type PageTree,
} from './page-tree.js';

/** The form of a page that is being marked. XHTML 1.0 has no ARIA, so only an HTML5 page gets any. */
export interface MarkedForm {
  tree: PageTree;
  form: ElementNode;
  index: number;
  controls: Map<string, ElementNode[]>;
  html5: boolean;
}

const addedClasses = ['jwig-summary', 'jwig-message', 'jwig-attached', 'jwig-blank', 'jwig-added'];

/** A screen reader says the title first. Call it before `clearMarks`, whose summary tells of an earlier prefix. */
export function markTitle(tree: PageTree, prefix: string, isRefused: boolean): void {
  const title = tree.all('title').find((node) => tree.closest(node, 'head'));
  if (!title) return;
  const wasRefused = tree.elements.some((node) => hasClass(node, 'jwig-summary')) && textOf(title).startsWith(prefix);
  const text = (isRefused ? prefix : '') + textOf(title).slice(wasRefused ? prefix.length : 0);
  title.children = [{ kind: 'text', text, offset: 0 }];
}

export function clearMarks(tree: PageTree): void {
  for (const node of tree.elements) {
    if (addedClasses.some((name) => hasClass(node, name))) tree.remove(node);
    if (hasClass(node, 'jwig-invalid')) {
      setToken(node, 'class', 'jwig-invalid', false);
      setAttribute(node, 'aria-invalid', undefined);
    }
    for (const id of attributeOf(node, 'aria-describedby')?.split(/\s+/) ?? []) {
      if (id.startsWith('jwig-')) setToken(node, 'aria-describedby', id, false);
    }
  }
}

/** A note goes before a group of boxes, whose captions may be loose text, and after any other control. */
export function addNote(
  { tree, html5 }: MarkedForm,
  controls: ElementNode[],
  note: ElementNode,
  ...more: ElementNode[]
): void {
  const side = isBoxType(typeOf(controls[0]!)) ? 'before' : 'after';
  const control = controls.at(side === 'before' ? 0 : -1)!;
  const neighbour = tree.neighbour(control, side);
  const labelBeside = neighbour && isLabelFor(neighbour, control) ? neighbour : undefined;
  const beside = tree.closest(control, 'label') ?? labelBeside ?? control;
  for (const node of side === 'before' ? [note, ...more] : [note, ...more].reverse()) tree.insert(node, side, beside);
  if (html5) for (const each of controls) setToken(each, 'aria-describedby', attributeOf(note, 'id')!, true);
}

export function markProblems(marked: MarkedForm, problems: Problem[], heading: string): void {
  const { tree, index, html5 } = marked;
  const messages = new Map<string, string[]>();
  for (const { field = '', message } of problems) append(messages, field, message);

  const items: ElementNode[] = [];
  for (const [name, group] of marked.controls) {
    const controls = group.filter((control) => typeOf(control) !== 'hidden');
    if (!messages.has(name) || controls.length === 0) continue;
    const message = sentences(messages.get(name)!);
    messages.delete(name);
    const target = controls.find((control) => !tree.isDisabled(control)) ?? controls[0]!;
    const id = attributeOf(target, 'id') || partId('field', index, name);
    setAttribute(target, 'id', id);

    addNote(
      marked,
      controls,
      element('span', { id: partId('message', index, name), class: 'jwig-message jwig-error' }, message),
    );
    for (const control of controls) {
      setToken(control, 'class', 'jwig-invalid', true);
      if (html5) setAttribute(control, 'aria-invalid', 'true');
    }
    const caption = captionOf(tree, controls) || name;
    const text = `${caption}${caption.endsWith('?') ? '' : ':'} ${message}`;
    const link = element('a', { href: `#${encodeURIComponent(id)}` }, text);
    items.push(element('li', {}, link));
  }
  const unplaced = [...messages].flatMap(([name, texts]) =>
    texts.map((text) => (name === '' || marked.controls.has(name) ? text : `${name}: ${text}`)),
  );
  for (const message of new Set(unplaced)) items.push(element('li', {}, message));

  const focused: Record<string, string> = html5 ? { role: 'alert', tabindex: '-1', autofocus: 'autofocus' } : {};
  for (const node of tree.elements) setAttribute(node, 'autofocus', undefined);
  const list = element('ul', {}, ...items);
  placeSummary(marked, element('div', { class: 'jwig-summary', ...focused }, element('strong', {}, heading), list));
}

function placeSummary({ tree, form }: MarkedForm, summary: ElementNode): void {
  const region = tree.closest(form, 'main') ?? tree.closest(form, 'body') ?? form;
  const first = region.children.find((child) => child.kind === 'element');
  if (first && tagOf(first) === 'h1') tree.insert(summary, 'after', first);
  else region.children.unshift(summary);
}

export function isLabelFor(node: ElementNode, control: ElementNode): boolean {
  const id = attributeOf(control, 'id');
  return tagOf(node) === 'label' && id !== undefined && attributeOf(node, 'for') === id;
}

/** What the visitor knows the field as. */
function captionOf(tree: PageTree, controls: ElementNode[]): string | undefined {
  const first = controls[0]!;
  const fieldset = tree.closest(first, 'fieldset');
  const caption =
    controls.length > 1
      ? fieldset && descendants(fieldset).find((node) => tagOf(node) === 'legend')
      : (tree.closest(first, 'label') ?? tree.elements.find((node) => isLabelFor(node, first)));
  const text = caption ? textOf(caption, ['select', 'textarea', 'script']) : attributeOf(first, 'aria-label');
  return text
    ?.replace(/\s+/g, ' ')
    .trim()
    .replace(/ ?[:*]$/, '');
}
