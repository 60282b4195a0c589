import { ShowException } from '../exceptions.js';
import { escapeAttribute, escapeText } from '../xml/escape.js';
import { inJson } from '../xml/gap-set.js';
import { newlineSkippingElements, rawTextElements, textOnlyElements, voidElements } from '../xml/html-facts.js';
import { writeComment, writeRawText } from '../xml/serialize.js';
import type { AttributePlan, Slot } from '../xml/slot.js';
import { isFormPart, type StartTag, type Template, type Token } from '../xml/template.js';
import { inertElements } from './controls.js';
import { placeMarker } from './places.js';
import { bitOf, needsOf } from './post-processing.js';
import { fillTag, placeOfTag, type Tag } from './tag.js';

export const Do = { content: 0, json: 1, attributeText: 2, attribute: 3, open: 4, close: 5 } as const;

/** An element that cannot be written until its attributes or its content are known. */
export interface Watched extends Pick<Tag, 'start' | 'template' | 'head'> {
  /** Set if no attribute is plugged. */
  readonly fixed: Tag | undefined;
  readonly isVoid: boolean;
  /** The elements of which it must contain one, as bits; 0 if that is already known to hold. */
  readonly needs: number;
  /** Its own bit, where an element around it may be waiting for that. */
  readonly bit: number;
}

/** Literal markup, and then something to do. All have one shape, which keeps the loop that runs them quick. */
export interface Instruction {
  readonly markup: string;
  readonly action: (typeof Do)[keyof typeof Do];
  readonly slot: Slot | undefined;
  readonly attribute: AttributePlan | undefined;
  readonly element: Watched | undefined;
  /** What is plugged here cannot save an element from removal: the nearest that could be removed is known to stay. */
  readonly isSealed: boolean;
}

/** A template compiled for pages. All that post-processing can tell from the template alone is settled in it. */
export interface Program {
  readonly instructions: readonly Instruction[];
  readonly ending: string;
  /** The bits of the elements that it surely gives to an element around it. */
  readonly provides: number;
}

/** A `located` program marks each element with its place in the source. */
export function programOf(template: Template, located: boolean): Program {
  const { derived } = template;
  if (located) return (derived.locatedProgram ??= new Compiler(template, true).compile()) as Program;
  return (derived.program ??= new Compiler(template, false).compile()) as Program;
}

const watchedNames = /^(html|head|body|meta|fieldset|legend|option|optgroup)$/;

function isWatched(tag: StartTag): boolean {
  const { name } = tag;
  const sets = [textOnlyElements, newlineSkippingElements, inertElements];
  return watchedNames.test(name) || isFormPart(tag) || sets.some((set) => set.has(name));
}

/** Finds the elements whose removal depends on what is plugged, and the bits that the template surely provides. */
function findDoubtful(tokens: readonly Token[]): { doubtful: Set<StartTag>; provides: number } {
  const doubtful = new Set<StartTag>();
  const outer: number[] = [];
  let provides = 0;
  for (const token of tokens) {
    if (token.kind === 'start' && needsOf(token.node)) {
      outer.push(provides);
      provides = 0;
    } else if (token.kind === 'end') {
      const needs = needsOf(token.start.node);
      if (needs && !(needs & provides)) doubtful.add(token.start);
      if (needs) provides = outer.pop()!;
      if (!doubtful.has(token.start)) provides |= bitOf(token.start.node);
    }
  }
  return { doubtful, provides };
}

/** Joining gives one flat string, where `+` would leave a tree to be walked again for every row. */
const flat = (pieces: string[]) => pieces.splice(0).join('');

class Compiler {
  readonly #instructions: Instruction[] = [];
  readonly #markup: string[] = [];
  readonly #open: { watched: Watched | undefined; isSealed: boolean }[] = [];

  constructor(
    private readonly template: Template,
    private readonly located: boolean,
  ) {}

  compile(): Program {
    const { tokens } = this.template;
    const { doubtful, provides } = findDoubtful(tokens);
    let parent: StartTag | undefined;
    for (const token of tokens) {
      const isSettled = parent && (voidElements.has(parent.name) || rawTextElements.has(parent.name));
      if (token.kind === 'start') this.#start(token, doubtful.has(token));
      else if (token.kind === 'end') this.#end(token.start);
      else if (token.kind === 'slot') this.#emit(token.place === inJson ? Do.json : Do.content, { slot: token });
      else if (!isSettled) this.#markup.push(token.kind === 'text' ? escapeText(token.text) : writeComment(token.text));
      parent = token.kind === 'start' ? token : undefined;
    }
    return { instructions: this.#instructions, ending: flat(this.#markup), provides };
  }

  get #isSealed(): boolean {
    return this.#open.at(-1)?.isSealed ?? false;
  }

  #emit(action: Instruction['action'], { slot, attribute, element }: Partial<Instruction>): void {
    this.#instructions.push({ markup: flat(this.#markup), action, slot, attribute, element, isSealed: this.#isSealed });
  }

  #start(start: StartTag, isDoubtful: boolean): void {
    const { template } = this;
    const { node, name } = start;
    const isVoid = voidElements.has(name);
    if (isVoid && node.children.some((child) => child.kind !== 'text' || child.text.trim())) {
      throw new ShowException(`<${name}> can have no content in a page${placeOfTag({ start, template })}`);
    }
    const head = `<${node.name}${this.located ? placeMarker(template.origin?.(node.offset)) : ''}`;
    let watched: Watched | undefined;
    if (isDoubtful || isWatched(start)) {
      const isFixed = start.attributes.every(({ parts }) => parts.every((part) => typeof part === 'string'));
      const fixed = isFixed ? fillTag({ start, template, head }, [], undefined, () => null) : undefined;
      const [needs, bit] = [isDoubtful ? needsOf(node) : 0, this.#isSealed ? 0 : bitOf(node)];
      watched = { start, template, head, fixed, isVoid, needs, bit };
      this.#emit(Do.open, { element: watched });
    } else {
      this.#markup.push(head);
      for (const attribute of start.attributes) this.#attribute(attribute);
      this.#markup.push(isVoid ? ' />' : '>');
      if (rawTextElements.has(name) && node.children[0]?.kind === 'text') this.#markup.push(writeRawText(node));
    }
    this.#open.push({ watched, isSealed: needsOf(node) ? !isDoubtful : this.#isSealed });
  }

  #attribute(attribute: AttributePlan): void {
    const { opening, parts, runsCode } = attribute;
    const mayBeLeftOut = parts.length === 1 && typeof parts[0] !== 'string';
    if (mayBeLeftOut || runsCode) return this.#emit(Do.attribute, { attribute });
    this.#markup.push(opening);
    for (const part of parts) {
      if (typeof part === 'string') this.#markup.push(escapeAttribute(part));
      else this.#emit(Do.attributeText, { slot: part });
    }
    this.#markup.push('"');
  }

  #end({ name, node }: StartTag): void {
    const { watched } = this.#open.pop()!;
    if (watched) this.#emit(Do.close, { element: watched });
    else if (!voidElements.has(name)) this.#markup.push(`</${node.name}>`);
  }
}
