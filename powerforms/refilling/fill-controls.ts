import type { ElementNode } from '../../lib/xml/tree.js';
import { withPlainLineBreaks } from '../language/evaluate.js';
import { isBoxType, isChoiceType } from '../markup.js';
import { mostAddedValues } from './find-rows.js';
import {
  attributeOf,
  descendants,
  element,
  hasFlag,
  setAttribute,
  setFlag,
  tagOf,
  textOf,
  typeOf,
} from './page-tree.js';
import type { PageTree } from './page-tree.js';

/** Gives the texts, in order, to the controls that are typed in, and returns those. A password is never written into a page. */
export function fillTexts(controls: ElementNode[], texts: string[]): ElementNode[] {
  const typed = controls.filter((control) => !isChoiceType(typeOf(control)));
  for (const [index, control] of typed.entries()) {
    const text = texts[index];
    const type = typeOf(control);
    if (text === undefined || type === 'password' || type === 'file') continue;
    if (type === 'textarea') control.children = [{ kind: 'text', text, offset: 0 }];
    else setAttribute(control, 'value', text);
  }
  return typed;
}

/** Chooses these values and no others. */
export function fillChoices(tree: PageTree, controls: ElementNode[], chosen: string[]): void {
  const left = [...chosen];
  function take(value: string, onlyIfNext = false): boolean {
    const index = left.indexOf(withPlainLineBreaks(value));
    return index >= 0 && !(onlyIfNext && index > 0) && left.splice(index, 1).length > 0;
  }

  let hasRadio = false;
  for (const control of controls) {
    const type = typeOf(control);
    if (isBoxType(type)) {
      const checked: boolean = !(type === 'radio' && hasRadio) && take(attributeOf(control, 'value') ?? 'on');
      hasRadio ||= checked && type === 'radio';
      setFlag(control, 'checked', checked);
    } else if (type === 'select') {
      const options = optionsOf(control);
      const enabled = options.filter((option) => !tree.isDisabled(option));
      if (hasFlag(control, 'multiple')) {
        for (const option of enabled) setFlag(option, 'selected', take(valueOf(option)));
        continue;
      }
      const selected = enabled.find((option) => take(valueOf(option), true)) ?? blankOption(control, options);
      for (const option of new Set([...options, selected])) setFlag(option, 'selected', option === selected);
    }
  }
}

/** Gives these selects the options that a script had added and the visitor chose. Their texts are not known. */
export function restoreOptions(controls: ElementNode[], chosen: string[]): void {
  if (controls.length === 0 || controls.some((control) => typeOf(control) !== 'select')) return;
  const offered = controls.map((select) => new Set(optionValues(select).map(withPlainLineBreaks)));
  for (const [index, value] of chosen.slice(0, mostAddedValues).entries()) {
    const place = Math.min(index, controls.length - 1);
    if (!offered[place]!.has(value))
      controls[place]!.children.push(element('option', { value, class: 'jwig-added' }, value));
  }
}

/** A single select with nothing selected picks its first option, but one whose selection is disabled sends nothing. */
function blankOption(select: ElementNode, [first]: ElementNode[]): ElementNode {
  if (first && hasFlag(first, 'disabled')) return first;
  const blank = element('option', { value: '', disabled: 'disabled', class: 'jwig-blank' }, '\u00a0');
  select.children.unshift(blank);
  return blank;
}

function optionsOf(select: ElementNode): ElementNode[] {
  return descendants(select).filter((node) => tagOf(node) === 'option');
}

export function optionValues(select: ElementNode): string[] {
  return optionsOf(select).map(valueOf);
}

function valueOf(option: ElementNode): string {
  return (
    attributeOf(option, 'value') ??
    textOf(option)
      .replace(/[ \t\n\f\r]+/g, ' ')
      .replace(/^ | $/g, '')
  );
}
