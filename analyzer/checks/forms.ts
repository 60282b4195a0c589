import { asFileDetail, fileDetailNames } from '../../lib/forms/derived-names.js';
import type { Control } from '../../lib/forms/description.js';
import { continuesSession, describeControl, isButton } from '../../lib/page/controls.js';
import type { Answer } from '../domain/atoms.js';
import { ALWAYS, type Guard } from '../domain/guards.js';
import { isExact, overlap } from '../domain/strings.js';
import { remember } from '../domain/values.js';
import { inSomeCase, type Case } from './cases.js';
import type { Element, Part } from './grammar.js';
import type { Page } from './page.js';

/** One way in which a control may be written. No `control` means that it then sends nothing. */
interface Variant {
  readonly control: Control | undefined;
  /** The id in its `form` attribute. */
  readonly owner: string | undefined;
}

/** What may be sent under one name. */
export interface Tally {
  none: boolean;
  one: boolean;
  several: boolean;
  /** By a `formnovalidate` button, after which fields cannot be read. */
  skipped: boolean;
}

// The state of a scan of one form: the number of values so far, up to 2, and these bits.
const COUNT = 3;
const HAS_RADIO = 4;
const HAS_FIELD = 8;
const HAS_BUTTON = 16;
const PRESSED = 32;
const PRESSED_NAMESAKE = 64;
const SKIPPED = 128;
const DISABLED = 256;

const controlAttributes = ['type', 'name', 'submit', 'href', 'form', 'disabled', 'multiple', 'formnovalidate'];

function plus(state: number, values: number): number {
  return (state & ~COUNT) | Math.min((state & COUNT) + values, 2);
}

function afterField({ type, multiple }: Control, before: number): number[] {
  const state = before | HAS_FIELD;
  if (type === 'radio') return [state & HAS_RADIO ? state : plus(state, 1) | HAS_RADIO];
  if (type === 'checkbox') return [state, plus(state, 1)];
  if (!multiple || (type !== 'select' && type !== 'file')) return [plus(state, 1)];
  return [...(type === 'select' ? [state] : []), plus(state, 1), plus(state, 2)];
}

function mayBePressed({ name, formnovalidate }: Control, { pressed, notPressed, skipped }: Answer): boolean {
  if (skipped !== undefined && skipped !== Boolean(formnovalidate)) return false;
  return pressed === undefined ? !notPressed.includes(name) : overlap(name, pressed);
}

/** The forms and controls of the pages of one show. */
export class Forms {
  readonly continuing: Element[];
  private readonly controls = new Map<Element, Variant[]>();
  private readonly byName = new Map<string, Set<Element>>();
  private readonly buttons: Element[] = [];

  constructor(readonly page: Page) {
    this.continuing = page.elements.filter(
      (element) => element.node.name === 'form' && this.continues(element).includes(true),
    );
    for (const element of page.elements) {
      if (!/^(input|button|select|textarea|a)$/.test(element.node.name)) continue;
      const variants = this.variantsOf(element);
      const controls = variants.flatMap(({ control }) => control ?? []);
      if (controls.length > 0) this.controls.set(element, variants);
      if (controls.some(({ type }) => isButton(type))) this.buttons.push(element);
      for (const { name } of controls) remember(this.byName, name, () => new Set<Element>()).add(element);
    }
  }

  private variantsOf(element: Element, within?: Case): Variant[] {
    const known = this.controls.get(element);
    if (known?.length === 1) return known;
    return this.page.variants(element, controlAttributes, within).map((attributes) => ({
      control: describeControl(element.node.name, attributes),
      owner: element.node.name === 'a' ? undefined : attributes.get('form'),
    }));
  }

  /** Whether there may be a page on which `step` is true of none of the subjects. */
  private mayLack(subjects: readonly Element[], step: (element: Element, within: Case) => boolean[]): boolean {
    const lacks = (within: Case) =>
      this.page
        .scan<number>(subjects, within, (element, found) => step(element, within).map((isIt) => (isIt ? 1 : found)))
        .run(this.page.grammar.root, 0)
        .includes(0);
    return inSomeCase(ALWAYS, (within) => lacks(within) || undefined) ?? false;
  }

  private continues(form: Element): boolean[] {
    return this.page
      .variants(form, ['action', 'method'])
      .map((given) => continuesSession(given.get('action'), given.get('method')));
  }

  /** The names that can be received, as patterns. */
  get names(): string[] {
    const all = [...this.controls.values()].flat().flatMap(({ control }) => control ?? []);
    return [
      ...new Set(
        all.flatMap(({ name, type }) => (type === 'file' ? [name, ...fileDetailNames(name)] : name ? [name] : [])),
      ),
    ];
  }

  typesOf(name: string): string[] {
    const variants = [...(this.byName.get(name) ?? [])].flatMap((element) => this.controls.get(element)!);
    return variants.flatMap(({ control }) => (control?.name === name ? control.type : []));
  }

  /** Whether a control whose name is computed, or any control if `name` is, may have this name. */
  mayBeComputed(name: string): boolean {
    return this.names.some((other) => (!isExact(other) || !isExact(name)) && overlap(other, name));
  }

  /** Whether the controls with this computed name are made for the items of one list. */
  areForEach(name: string, list: Guard | undefined): boolean {
    const named = [...(this.byName.get(name) ?? [])];
    return list !== undefined && named.length > 0 && named.every((element) => this.page.isForEach(element, list));
  }

  mayLackForm(): boolean {
    return this.mayLack(this.continuing, (form) => this.continues(form));
  }

  /** For each form that continues the session, the names and ids that it may go by, and the controls that it may have. */
  describe(): { labels: string[]; names: string[] }[] {
    return this.continuing.map((form) => {
      const [ids, names] = ['id', 'name'].map((label) =>
        this.page.attribute(form, label).filter((value) => value !== undefined),
      );
      const parts = new Set<Part>([form]);
      for (const part of parts) for (const inner of this.page.partsIn(part)) parts.add(inner);
      const own = [...this.controls].flatMap(([element, variants]) =>
        variants.flatMap(({ control, owner }) =>
          control && (owner === undefined ? parts.has(element) : ids!.includes(owner)) ? control.name : [],
        ),
      );
      return { labels: [...ids!, ...names!], names: own };
    });
  }

  mayLackControl(name: string): boolean {
    return this.mayLack([...(this.byName.get(name) ?? [])], (element, within) =>
      this.variantsOf(element, within).map(({ control }) => control?.name === name),
    );
  }

  /** A submit anchor that may stand in no form. */
  strayAnchor(): Element | undefined {
    const anchors = this.buttons.filter(({ node }) => node.name === 'a');
    let stray: Element | undefined;
    const scan = this.page.scan<number>(
      anchors,
      undefined,
      (anchor, state) => ((stray ??= anchor), [state]),
      (element, state, inside) => (element.node.name === 'form' ? [state] : inside(state)),
    );
    scan.run(this.page.grammar.root, 0);
    return stray;
  }

  /** What may be sent under a name by any form that can give this answer. One of its buttons is assumed to be pressed. */
  tally(wanted: string, answer: Answer, onlyFiles: boolean, within: Case): Tally {
    const detail = this.byName.has(wanted) ? undefined : asFileDetail(wanted);
    const name = detail?.control ?? wanted;
    const counts = (control: Control) => control.name === name && (control.type === 'file' || !(onlyFiles || detail));
    const isClick = (control: Control) =>
      control.type === 'image' && [`${control.name}.x`, `${control.name}.y`].includes(wanted);

    const after = ({ control }: Variant, state: number): number[] => {
      if (!control || control.disabled || state & DISABLED) return [state];
      if (!isButton(control.type)) return counts(control) ? afterField(control, state) : [state];
      if (state & PRESSED || !mayBePressed(control, answer)) return [state | HAS_BUTTON];
      const isNamesake = control.type === 'image' ? isClick(control) : counts(control);
      return [
        state | HAS_BUTTON,
        state | HAS_BUTTON | PRESSED | (isNamesake ? PRESSED_NAMESAKE : 0) | (control.formnovalidate ? SKIPPED : 0),
      ];
    };
    const subjects = [...this.buttons, ...(this.byName.get(name) ?? [])];
    const scanFor = (owner: string | undefined) =>
      this.page.scan<number>(
        owner === undefined
          ? subjects
          : subjects.filter((element) => this.page.attribute(element, 'form').includes(owner)),
        within,
        (element, state) =>
          this.variantsOf(element, within).flatMap((variant) =>
            variant.owner === owner ? after(variant, state) : [state],
          ),
        (element, state, inside) => this.withinFieldset(element, state, inside, within),
      );

    const own = scanFor(undefined);
    const forms =
      this.continuing.length > 1 ? this.continuing.filter((form) => this.page.mayHold(form, within)) : this.continuing;
    const ends = forms.flatMap((form) =>
      this.page.attribute(form, 'id').flatMap((id) => {
        const states = own.run(form.content, 0);
        const joined = id === undefined ? undefined : scanFor(id);
        return joined ? states.flatMap((state) => joined.run(this.page.grammar.root, state)) : states;
      }),
    );
    return summarise(ends, answer);
  }

  /** A disabled fieldset disables all in it but its legend. */
  private withinFieldset(element: Element, state: number, inside: (state: number) => number[], within: Case): number[] {
    const { name } = element.node;
    if (name !== 'fieldset' && name !== 'legend') return inside(state);
    const entering =
      name === 'legend'
        ? [state & ~DISABLED]
        : this.page
            .attribute(element, 'disabled', within)
            .map((value) => (value === undefined ? state : state | DISABLED));
    return entering.flatMap(inside).map((end) => (end & ~DISABLED) | (state & DISABLED));
  }
}

function summarise(ends: readonly number[], { pressed, notPressed, skipped, unchecked }: Answer): Tally {
  const tally = { none: false, one: false, several: false, skipped: false };
  for (const state of ends) {
    const mayBeUnpressed =
      pressed === '' || (pressed === undefined && !(state & HAS_BUTTON) && !notPressed.includes(''));
    if (!(state & PRESSED) && (skipped || !mayBeUnpressed)) continue;
    if (state & SKIPPED && !unchecked) tally.skipped = true;
    const count = state & PRESSED_NAMESAKE && !(state & HAS_FIELD) ? 1 : state & COUNT;
    tally[count === 0 ? 'none' : count === 1 ? 'one' : 'several'] = true;
  }
  return tally;
}
