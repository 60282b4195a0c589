import { capture } from '../xml/capture.js';
import type { Composition, Deferred, Item, Value } from '../xml/composition.js';
import { escapeAttribute, escapeJson, escapeText } from '../xml/escape.js';
import { inContent, inJson } from '../xml/gap-set.js';
import { liveReferenceOf } from '../xml/live.js';
import { fillAttribute, findPlug, scopeInside, textOf, valueIn, type Scope, type Settle } from '../xml/scope.js';
import { isThreadClass } from '../xml/thread-link.js';
import { PageWriter, type Pass } from './page-writer.js';
import { Do, programOf, type Program } from './program.js';
import type { RenderedPage, RenderSettings } from './settings.js';
import { fillTag } from './tag.js';

/** Where to go on once a plugged value is written. */
interface Frame {
  readonly program: Program;
  readonly next: number;
  readonly holes: readonly Value[];
  readonly scope: Scope | undefined;
  /** `seen` as it was, if what is plugged must not add to it; else -1. */
  readonly seen: number;
  readonly items: readonly Item[];
  nextItem: number;
  readonly itemScope: Scope | undefined;
  readonly caller: Frame | undefined;
}

const noItems: readonly Item[] = [];

const batchLength = 32 * 1024;

/**
 * V8 keeps a string built with `+` as a tree of its pieces until it is read. Reading it now and then spares the garbage
 * collector from copying the pieces of a long page again and again.
 */
const flattened = (markup: string) => markup.charAt(0) && markup;

const textMarkup = (value: string | number | boolean) => (typeof value === 'string' ? escapeText(value) : `${value}`);

/**
 * Runs the programs of a document's templates in one loop, with its own stack, so that no depth of plugging is too
 * much. `codeGapValues` are the results of the document's code gaps, in order.
 */
export function writePage(
  doc: Composition,
  codeGapValues: readonly Value[],
  settings: RenderSettings,
  pass: Pass,
): RenderedPage {
  const page = new PageWriter(settings, pass);
  const { located } = pass;
  let codeGapsTaken = 0;
  const settle: Settle = (deferred) => {
    if (isThreadClass(deferred)) return settings.urlOf(deferred);
    const reference = liveReferenceOf(deferred);
    return reference ? capture(settings.live?.(reference), inContent) : (codeGapValues[codeGapsTaken++] ?? null);
  };
  const settleJson = (deferred: Deferred) => {
    const reference = liveReferenceOf(deferred);
    if (reference) return capture(settings.live?.(reference) ?? null, inJson);
    return isThreadClass(deferred) ? JSON.stringify(settle(deferred)) : settle(deferred);
  };

  // What is written is `earlier + markup`.
  let earlier = '';
  let markup = '';
  let frame: Frame | undefined;
  let program = programOf(doc.template, located);
  let next = 0;
  let holes = doc.holes;
  let scope = scopeInside(doc, undefined);

  for (;;) {
    let entered: Composition | undefined;
    const instruction = next < program.instructions.length ? program.instructions[next++] : undefined;

    if (instruction === undefined) markup += program.ending;
    else {
      markup += instruction.markup;
      const slot = instruction.slot!;
      switch (instruction.action) {
        case Do.attributeText: {
          const value = valueIn(slot, holes, scope);
          markup += typeof value === 'number' ? `${value}` : escapeAttribute(textOf(value, settle));
          continue;
        }
        case Do.attribute: {
          const attribute = instruction.attribute!;
          const text = fillAttribute(attribute, holes, scope, settle);
          if (text !== undefined) markup += attribute.opening + escapeAttribute(text) + '"';
          continue;
        }
        case Do.json:
          markup += escapeJson(textOf(valueIn(slot, holes, scope), settleJson));
          continue;
        case Do.open: {
          const element = instruction.element!;
          page.open(element, element.fixed ?? fillTag(element, holes, scope, settle), earlier + markup);
          earlier = markup = '';
          continue;
        }
        case Do.close:
          earlier = page.close(instruction.element!, earlier + markup);
          markup = '';
          continue;
      }

      let value: Value | undefined;
      let itemScope = scope;
      if (slot.index >= 0) value = holes[slot.index];
      else {
        const found = findPlug(scope, slot.name);
        value = found?.plug.value;
        itemScope = found?.later;
      }
      if (value === undefined || value === null) continue;
      if (typeof value !== 'object' && typeof value !== 'function') {
        markup += textMarkup(value);
        continue;
      }
      const items = Array.isArray(value) ? value : typeof value === 'function' ? [value] : noItems;
      if (items === noItems) entered = value as Composition;
      const seen = instruction.isSealed ? page.seen : -1;
      frame = { program, next, holes, scope, seen, items, nextItem: 0, itemScope, caller: frame };
    }

    if (frame === undefined) return page.finish(earlier + markup, doc.template);

    if (markup.length > batchLength) {
      earlier += flattened(markup);
      markup = '';
    }

    while (entered === undefined && frame.nextItem < frame.items.length) {
      const item: Item = frame.items[frame.nextItem++] as Item;
      if (typeof item === 'object') entered = item ?? undefined;
      else if (typeof item !== 'function') markup += textMarkup(item);
      else frame = deferredFrame(settle(item), frame);
    }

    if (entered === undefined) {
      ({ program, next, holes, scope } = frame);
      if (frame.seen >= 0) page.seen = frame.seen;
      frame = frame.caller;
    } else {
      program = programOf(entered.template, located);
      next = 0;
      holes = entered.holes;
      scope = scopeInside(entered, frame.itemScope);
      page.seen |= program.provides;
    }
  }
}

const emptyProgram: Program = { instructions: [], ending: '', provides: 0 };

/** A code gap's result comes after every plug, so its own gaps stay open. */
function deferredFrame(value: Value, caller: Frame): Frame {
  const items = Array.isArray(value) ? value : [value];
  return {
    program: emptyProgram,
    next: 0,
    holes: noItems,
    scope: undefined,
    seen: -1,
    items,
    nextItem: 0,
    itemScope: undefined,
    caller,
  };
}
