import { decodeHTMLStrict } from 'entities/decode';
import { ShowException } from '../exceptions.js';
import { asInPage, type Control, type FormDescription } from '../forms/description.js';
import { submitAnchorPrefix } from '../xml/url-safety.js';
import { renameAmbiguousButtons } from './button-names.js';
import { continuesSession, describeControl, isButton } from './controls.js';
import { isUtf8 } from './encode.js';
import type { RenderSettings } from './settings.js';
import { openingWith, placeOfTag, type Tag } from './tag.js';

/** Stands in the page for a start tag that depends on the whole form. Escaping keeps NUL out of all else. */
const pendingTag = '\0';

interface Part {
  readonly tag: Tag;
  /** Absent for a `form`. */
  readonly control?: Control;
  /** The `form` around a control. */
  readonly parent?: Part;
}

/** Follows the forms and controls of a page as it is written, then describes them and completes their tags. */
export class FormCollector {
  readonly #parts: Part[] = [];
  #form: Part | undefined;
  #options: string[] | undefined;
  #inDisabledGroup = false;
  readonly #fieldsets: { disables: boolean; legends: number; inFirstLegend: boolean }[] = [];

  /** For `forgetSince`. */
  get mark(): number {
    return this.#parts.length;
  }

  get hasAnchors(): boolean {
    return this.#parts.some(({ control }) => control?.type === 'anchor');
  }

  /** Drops what was inside an element that post-processing removed. */
  forgetSince(mark: number): void {
    this.#parts.length = mark;
  }

  /** Gives what to write as the tag's opening. */
  open(tag: Tag): string {
    const { attributes } = tag;
    const fieldset = this.#fieldsets.at(-1);
    switch (tag.start.name) {
      case 'form':
        if (this.#form) {
          throw new ShowException(
            `A form${placeOfTag(tag)} is inside another${placeOfTag(this.#form.tag)}, which browsers do not allow: close that one first`,
          );
        }
        this.#form = { tag, control: undefined, parent: undefined };
        this.#parts.push(this.#form);
        return pendingTag;
      case 'fieldset':
        this.#fieldsets.push({ disables: attributes.has('disabled'), legends: 0, inFirstLegend: false });
        break;
      case 'legend':
        if (fieldset) fieldset.inFirstLegend = ++fieldset.legends === 1;
        break;
      case 'optgroup':
        this.#inDisabledGroup = attributes.has('disabled');
        break;
      case 'a':
      case 'input':
      case 'button':
      case 'select':
      case 'textarea':
        return this.#openControl(tag);
    }
    return tag.opening;
  }

  close({ start, attributes }: Tag, content: string): void {
    switch (start.name) {
      case 'form':
        this.#form = undefined;
        break;
      case 'fieldset':
        this.#fieldsets.pop();
        break;
      case 'legend':
        if (this.#fieldsets.length > 0) this.#fieldsets.at(-1)!.inFirstLegend = false;
        break;
      case 'optgroup':
        this.#inDisabledGroup = false;
        break;
      case 'select':
        this.#options = undefined;
        break;
      case 'option':
        if (!this.#inDisabledGroup && !attributes.has('disabled')) {
          this.addOption(attributes.get('value') ?? optionText(content));
        }
    }
  }

  addOption(value: string): void {
    this.#options?.push(asInPage(value));
  }

  #openControl(tag: Tag): string {
    const control = describeControl(tag.start.name, tag.attributes);
    if (!control) return tag.opening;
    if (control.type === 'anchor' && !this.#form) {
      throw new ShowException(`A submit anchor${placeOfTag(tag)} has nothing to submit: put it inside a form`);
    }
    if (this.#fieldsets.some(({ disables, inFirstLegend }) => disables && !inFirstLegend)) control.disabled = true;
    if (control.options) this.#options = control.options;
    this.#parts.push({ tag, control, parent: this.#form });
    return isButton(control.type) ? pendingTag : tag.opening;
  }

  /** In a `draft`, buttons and anchors stay as written, since a transform may yet change what they clash with. */
  finish(markup: string, settings: RenderSettings, draft: boolean): { html: string; forms: FormDescription[] } {
    if (this.#parts.length === 0) return { html: markup, forms: [] };
    const forms = this.#describeForms();
    let html = '';
    let copied = 0;
    let formIndex = 0;
    for (const part of this.#parts) {
      const { tag, control } = part;
      if (control && !isButton(control.type)) continue;
      const form = forms.get(part);
      let opening = tag.opening;
      if (form) opening = formOpening(tag, form, settings.action?.(formIndex++), settings.encoding);
      else if (control && !draft) opening = buttonOpening(tag, control);
      const found = markup.indexOf(pendingTag, copied);
      html += markup.slice(copied, found) + opening;
      copied = found + 1;
    }
    return { html: html + markup.slice(copied), forms: [...forms.values()] };
  }

  #describeForms(): Map<Part, FormDescription> {
    const forms = new Map<Part, FormDescription>();
    const byId = new Map<string, Part>();
    for (const part of this.#parts) {
      if (part.control) continue;
      const { attributes } = part.tag;
      const [id, name] = [attributes.get('id'), attributes.get('name')];
      if (id && !byId.has(id)) byId.set(id, part);
      if (!continuesSession(attributes.get('action'), attributes.get('method'))) continue;
      const form: FormDescription = { controls: [] };
      if (id !== undefined) form.id = id;
      if (name !== undefined) form.name = name;
      if (isGet(attributes.get('method') ?? 'post')) form.method = 'get';
      forms.set(part, form);
    }
    for (const { tag, control, parent } of this.#parts) {
      if (!control) continue;
      const ownerId = control.type === 'anchor' ? undefined : tag.attributes.get('form');
      const owner = ownerId === undefined ? parent : byId.get(ownerId);
      const form = owner && forms.get(owner);
      if (!form) continue;
      form.controls.push(control);
      const ownMethod = isButton(control.type) ? tag.attributes.get('formmethod') : undefined;
      if (ownMethod !== undefined && isGet(ownMethod) !== (form.method === 'get')) form.method = 'both';
    }
    for (const form of forms.values()) {
      renameAmbiguousButtons(form.controls);
      if (form.method === 'get' && hasFile(form)) delete form.method;
    }
    return forms;
  }
}

/** What an `option` with no `value` sends. */
function optionText(markup: string): string {
  const text = decodeHTMLStrict(markup.replace(/<!--[^]*?-->|<[^>]*>/g, ''));
  return text.replace(/[ \t\n\f\r]+/g, ' ').replace(/^ | $/g, '');
}

/** Browsers take any method that they do not know for GET. */
function isGet(method: string): boolean {
  return method.toLowerCase() !== 'post';
}

function hasFile(form: FormDescription): boolean {
  return form.controls.some(({ type }) => type === 'file');
}

function formOpening(tag: Tag, form: FormDescription, action?: string, encoding?: string): string {
  const changes: Record<string, string | undefined> = {};
  if (action !== undefined) changes.action = action;
  if (hasFile(form) || !tag.attributes.has('method')) changes.method = 'post';
  if (hasFile(form)) changes.enctype = 'multipart/form-data';
  // The answer is decoded by the page's encoding, whatever the author or the visitor's browser would prefer.
  if (!isUtf8(encoding) || tag.attributes.has('accept-charset')) changes['accept-charset'] = encoding ?? 'UTF-8';
  return openingWith(tag, changes);
}

function buttonOpening(tag: Tag, { type, name, sentAs }: Control): string {
  if (type !== 'anchor') return sentAs === undefined ? tag.opening : openingWith(tag, { name: sentAs });
  return openingWith(tag, {
    href: submitAnchorPrefix + encodeURIComponent(Buffer.from(sentAs ?? name).toString()),
    title: tag.attributes.get('title') ?? tag.attributes.get('status'),
    submit: undefined,
    status: undefined,
  });
}
