import { restoredMark } from '../../lib/forms/added-fields.js';
import type { Control } from '../../lib/forms/description.js';
import { append, restoredField } from '../../lib/forms/roles.js';
import type { Answer } from '../../lib/forms/submission.js';
import { describeControl } from '../../lib/page/controls.js';
import type { ElementNode } from '../../lib/xml/tree.js';
import { optionValues } from './fill-controls.js';
import { findRows, takesSeveral, type Model, type Row } from './find-rows.js';
import { isLabelFor } from './mark-problems.js';
import {
  attributeOf,
  descendants,
  element,
  fieldNameOf,
  PageTree,
  setAttribute,
  setFlag,
  setToken,
  tagOf,
  typeOf,
} from './page-tree.js';

const rowTags = /^(tr|li|p|div|fieldset|section|article|details|.+-.+)$/;
const mostElements = 50_000;
const idLists = ['id', 'for', 'list', 'aria-labelledby', 'aria-describedby', 'aria-controls'];

/** Puts back the rows that a script had added to the form, still to be filled in. Gives their controls. */
export function restoreRows(tree: PageTree, form: ElementNode, answer: Answer): Control[] {
  const controls = tree.controlsByName(form);
  for (const [name, group] of controls) {
    controls.set(
      name,
      group.filter((control) => !tree.isDisabled(control)),
    );
  }
  const live = new Set([...controls.values()].flat());
  const models = [
    ...tree.elements.filter((node) => live.has(node)).flatMap((control) => modelOf(control)),
    ...tree.all('template').flatMap((template) => contentOf(template).flatMap((node) => modelOf(node, template))),
  ];
  const rows = findRows(answer, controls, models);

  const byAnchor = new Map<ElementNode | undefined, ElementNode[]>();
  let room = mostElements;
  for (const [number, row] of rows.entries()) {
    const { nodes, anchor } = markupFor(row, tree, form);
    room -= withDescendants(nodes).length;
    if (room < 0) break;
    for (const node of copied(nodes, row, number)) append(byAnchor, anchor, node);
  }
  for (const [anchor, nodes] of byAnchor) {
    if (anchor) for (const node of nodes.toReversed()) tree.insert(node, 'after', anchor);
    else form.children.unshift(...nodes);
  }

  const marks = rows.flatMap(({ members }) =>
    members.flatMap(({ name, place, model }) =>
      place === undefined || (model && takesSeveral(model.control))
        ? []
        : element('input', { type: 'hidden', name: restoredField, value: restoredMark(name, place) }),
    ),
  );
  if (marks.length > 0) form.children.push(element('div', { class: 'jwig-added' }, ...marks));
  return withDescendants([...byAnchor.values()].flat()).flatMap(described);
}

function modelOf(control: ElementNode, template?: ElementNode): Model[] {
  const name = fieldNameOf(control);
  return name ? [{ name, control, template }] : [];
}

/** What the row is a copy of, and the element that it follows. */
function markupFor(row: Row, tree: PageTree, form: ElementNode): { nodes: ElementNode[]; anchor?: ElementNode } {
  const { members, after } = row;
  const { model, sibling } = members[0]!;
  const inForm = (node: ElementNode | undefined) => (node && tree.closest(node, 'form') === form ? node : undefined);
  const beside = (control: ElementNode) => blockOf(tree, [control]) ?? withLabel(tree, control).at(-1);
  const fallback = inForm(after && beside(after));
  if (!model) {
    const fields = members.map(({ name }) => element('label', {}, `${name} `, element('input', { name }), ' '));
    return { nodes: [element('p', {}, ...fields)], anchor: fallback };
  }

  const originals = members.flatMap((member) => (model.template ? member.sibling : member.model!.control) ?? []);
  const block = originals.length > 0 ? blockOf(tree, originals) : undefined;
  const loose = originals.flatMap((control) => withLabel(tree, control));
  if (!model.template) return { nodes: block ? [block] : loose, anchor: block ?? loose.at(-1) };
  const nodes = model.template.children.filter((child) => child.kind === 'element');
  return { nodes, anchor: sibling ? (block ?? loose.at(-1)) : (inForm(model.template) ?? fallback) };
}

/** The nearest block around these controls, unless it is more than their row. */
function blockOf(tree: PageTree, controls: ElementNode[]): ElementNode | undefined {
  for (let node = tree.parentOf(controls[0]!); node && tagOf(node) !== 'form'; node = tree.parentOf(node)) {
    if (!rowTags.test(tagOf(node))) continue;
    const inside = descendants(node);
    if (!controls.every((control) => inside.includes(control))) continue;
    const isStranger = (other: ElementNode) =>
      fieldNameOf(other)
        ? !controls.includes(other) && !takesSeveral(other) && typeOf(other) !== 'hidden'
        : tagOf(other) === 'template' || described(other).length > 0;
    return inside.some(isStranger) ? undefined : node;
  }
  return undefined;
}

function withLabel(tree: PageTree, control: ElementNode): ElementNode[] {
  const around = tree.closest(control, 'label');
  if (around) return [around];
  const nodes = [tree.neighbour(control, 'before'), control, tree.neighbour(control, 'after')];
  return nodes.filter((node): node is ElementNode => node === control || (!!node && isLabelFor(node, control)));
}

/** Copies with the row's names, and with ids of their own. */
function copied(nodes: ElementNode[], { members, numbering }: Row, number: number): ElementNode[] {
  const holder = element('div', {}, ...structuredClone(nodes));
  const tree = new PageTree(holder);
  const ids = new Set(tree.elements.map((node) => attributeOf(node, 'id')));
  const names = new Map(members.map(({ name, model }) => [model?.name ?? name, name]));
  for (const node of tree.elements) {
    const name = fieldNameOf(node);
    // A button with an id is the list's, such as "Add another".
    const isSingular = tagOf(node) === 'script' || (tagOf(node) === 'button' && attributeOf(node, 'id'));
    const wasNotSent = name && !names.has(name) && !takesSeveral(node);
    if (isSingular || wasNotSent) tree.remove(node);
    if (name) setAttribute(node, 'name', names.get(name) ?? renumbered(name, numbering));
    // The script may not know this row's Remove button, and the visitor must be able to leave it blank.
    for (const flag of ['required', 'autofocus']) setFlag(node, flag, false);
    for (const attribute of idLists) {
      const list = attributeOf(node, attribute)?.replace(/\S+/g, (id) => (ids.has(id) ? `${id}-added-${number}` : id));
      if (list) setAttribute(node, attribute, list);
    }
  }
  const copies = holder.children as ElementNode[];
  for (const copy of copies) {
    setToken(copy, 'class', 'jwig-added', true);
    setFlag(copy, 'hidden', false);
  }
  return copies;
}

function renumbered(name: string, numbering: Row['numbering']): string {
  if (!numbering) return name;
  return numbering.from ? name.replace(numbering.from, numbering.to) : name + numbering.to;
}

function contentOf(template: ElementNode): ElementNode[] {
  return withDescendants(template.children.filter((child) => child.kind === 'element'));
}

function withDescendants(nodes: ElementNode[]): ElementNode[] {
  return nodes.flatMap((node) => [node, ...descendants(node)]);
}

function described(node: ElementNode): Control[] {
  if (!['input', 'select', 'textarea', 'button'].includes(tagOf(node))) return [];
  const names = node.attributes.map(({ name }) => name.toLowerCase());
  const control = describeControl(tagOf(node), new Map(names.map((name) => [name, attributeOf(node, name)!])));
  if (control?.options) control.options = optionValues(node);
  return control ? [control] : [];
}
